// Recognises Rust, Go, Python and C projects.
import { spawnSync } from 'node:child_process';
import { NOT_TESTS, type Recipe, TEST_DIRECTORIES, type Tree } from './recipe.js';

export const recogniseRust = (tree: Tree): Recipe | undefined =>
  tree.has('Cargo.toml')
    ? {
        kind: 'Rust',
        build: 'cargo build',
        suite: 'cargo test',
        fixtures: TEST_DIRECTORIES,
        test: 'cd "$(dirname FILE)" && cargo test --test "$(basename FILE .rs)"',
        testFiles: ['tests/*.rs', '*/tests/*.rs', '!*tests/*/*', '!*src/*'],
      }
    : undefined;

export const recogniseGo = (tree: Tree): Recipe | undefined =>
  tree.has('go.mod')
    ? {
        kind: 'Go',
        build: 'go build ./...',
        suite: 'go test ./...',
        test: 'go test "$(dirname FILE)"',
        testFiles: ['*_test.go'],
        fixtures: ['*testdata/*'],
      }
    : undefined;

const PYTHON_TEST = /(^|\/)(test_[^/]*|[^/]*_test|tests?)\.py$/;

export function recognisePython(tree: Tree): Recipe | undefined {
  const tests = tree.paths.filter((path) => PYTHON_TEST.test(path));
  const requirements = tree.paths.filter((path) => /^requirements([-_](dev|tests?))?\.txt$/.test(path));
  const packaging = ['pyproject.toml', 'setup.py', 'setup.cfg'].map(tree.text).join('\n');
  if (tests.length === 0 && requirements.length === 0 && packaging.trim() === '') return undefined;
  const hasPytest = spawnSync('python3', ['-c', 'import pytest'], { cwd: '/' }).status === 0;
  const plainUnittest = tests.every((path) => /unittest/.test(tree.text(path)) && !/pytest/.test(tree.text(path)));
  const pytest = hasPytest || !plainUnittest || /pytest/.test(packaging);
  const depends = /^(dependencies|install_requires)\s*=(?!\s*\[\s*\])|install_requires\s*=/m.test(packaging);
  const extra = /^\[project\.optional-dependencies\][^[]*?^(tests?|testing|dev)\s*=/ms.exec(packaging)?.[1];
  const wanted = [
    ...requirements.map((name) => `-r ${name}`),
    ...(depends || extra ? [`-e '.${extra ? `[${extra}]` : ''}'`] : []),
    ...(pytest && !hasPytest ? ['pytest'] : []),
  ];
  // Put the directory's own code first on the path, or a baseline test could import the new code from elsewhere.
  const python = `PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=${tree.paths.some((path) => path.startsWith('src/')) ? 'src:.' : '.'} ${wanted.length > 0 ? '.venv/bin/python' : 'python3'}`;
  const top = ['tests', 'test'].find(
    (name) => tests.some((path) => path.startsWith(`${name}/`)) && !tree.has(`${name}/__init__.py`),
  );
  return {
    kind: 'Python',
    install:
      wanted.length > 0
        ? `python3 -m venv --system-site-packages .venv && .venv/bin/python -m pip install -q ${wanted.join(' ')}`
        : undefined,
    build: 'true',
    suite:
      tests.length === 0
        ? undefined
        : `${python} -m ${pytest ? 'pytest -q' : `unittest discover${top ? ` -s ${top}` : ''}`}`,
    test: `${python} -m ${pytest ? 'pytest -q' : 'unittest'} FILE`,
    testFiles: ['test_*.py', '*/test_*.py', '*_test.py', 'tests.py', '*/tests.py', '!*fixture*/*'],
    fixtures: [...TEST_DIRECTORIES, '*conftest.py'],
  };
}

function nativeCommands(
  tree: Tree,
): { build: string; suite: string | undefined; lists: string[]; ready: string } | undefined {
  const makefile = ['GNUmakefile', 'Makefile', 'makefile'].find(tree.has);
  const make = (text: string) =>
    ['check', 'test', 'tests']
      .filter((target) => new RegExp(`^([\\w.-]+ +)*${target}( +[\\w.-]+)* *:(?!=)`, 'm').test(text))
      .map((target) => `make ${target}`)[0];
  if (makefile !== undefined)
    return { build: 'make', suite: make(tree.text(makefile)), lists: [makefile], ready: 'make -n >/dev/null' };
  if (tree.has('CMakeLists.txt')) {
    const suite = /enable_testing|include *\( *CTest/i.test(tree.text('CMakeLists.txt'))
      ? 'cmake --build build && (cd build && ctest --output-on-failure)'
      : undefined;
    return {
      build: 'cmake -S . -B build && cmake --build build',
      suite,
      lists: ['CMakeLists.txt'],
      ready: 'cmake -S . -B build >/dev/null',
    };
  }
  if (tree.has('meson.build'))
    return {
      build: '(test -d build || meson setup build) && meson compile -C build',
      suite: 'meson test -C build',
      lists: [],
      ready: 'true',
    };
  if (!tree.has('configure') && !tree.has('configure.ac')) return undefined;
  const suite = tree.has('Makefile.am') ? 'make check' : make(tree.text('Makefile.in'));
  return {
    build: '(test -f configure || autoreconf -i) && (test -f Makefile || sh ./configure) && make',
    suite,
    lists: [],
    ready: 'true',
  };
}

export function recogniseNative(tree: Tree): Recipe | undefined {
  const found = nativeCommands(tree);
  if (found === undefined) return undefined;
  const { build, suite, lists, ready } = found;
  const script = 'if test -x FILE; then FILE; else sh FILE; fi';
  const compiled = ['c', 'cc', 'cpp'].filter(
    (suffix) => suffix === 'c' || tree.paths.some((path) => path.endsWith(`.${suffix}`)),
  );
  const stems = ['test/*', 'tests/*', 't/*', 'test', 'tests', 'test_*', '*/test_*', '*_test'];
  return {
    kind: build === 'make' ? 'make' : 'C',
    build,
    suite,
    // The new build file is copied over the old code, since it may list the new test. If the old code then fails to
    // build, the test has no result.
    test: suite ? `case FILE in *.sh) ${script};; *) ${ready} || exit 2; ${suite};; esac` : script,
    testFiles: [
      ...['sh', ...(suite ? compiled : [])].flatMap((suffix) => stems.map((stem) => `${stem}.${suffix}`)),
      '!test/[0-9][0-9]/*',
      ...NOT_TESTS,
    ],
    fixtures: [...TEST_DIRECTORIES, ...lists],
  };
}
