// Recognises a Node project by its package.json.
import { matchesGlob } from '../../../protocols/glob.js';
import { NOT_TESTS, type Recipe, TEST_DIRECTORIES, type Tree } from './recipe.js';

interface Manifest {
  readonly scripts?: Readonly<Record<string, string>>;
  readonly dependencies?: object;
  readonly devDependencies?: object;
  readonly workspaces?: unknown;
}

const SOURCE_SUFFIXES = ['[jt]s', '[cm][jt]s', '[jt]sx'];
const RUNNER = /^(jest|vitest|mocha|ava|tap|tape|node|tsx)$/;
const TAKES_VALUE =
  /^(-r|-c|-R|--(require|import|loader|config|reporter|test-reporter|ui|project|root|rootDir|dir|file|timeout|ignore|exclude))$/;
const NAMES_TESTS = /[*{]|^(\.\/)?(tests?|specs?|src|lib|__tests__)(\/|\.[cm]?[jt]s$|$)|\.(test|spec)\./;

/** Splits a script into simple commands, expanding calls to other scripts. */
function stepsOf(scripts: Readonly<Record<string, string>>, name: string, depth = 0): string[][] {
  return (scripts[name] ?? '').split(/&&|;/).flatMap((step) => {
    const words = step.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
    const called = /^(?:npm|yarn|pnpm)(?: run(?:-script)?)?(?: -s| --silent)? ([\w:.-]+)$/.exec(words.join(' '))?.[1];
    return called !== undefined && called in scripts && depth < 5 ? stepsOf(scripts, called, depth + 1) : [words];
  });
}

/**
 * Builds a command that runs the test script's runner and flags on one file. Undefined if the script is too complex.
 */
function oneFileCommand(words: readonly string[]): { runner: string; command: string } | undefined {
  const at = words.findIndex((word) => RUNNER.test(word));
  const runner = words[at] ?? '';
  const rest = words.slice(at + 1);
  if (at === -1 || /[|<>`$]/.test(words.join(' ')) || rest.some((word) => /^["']?(\.\/)?(dist|build|out)\b/.test(word)))
    return undefined;
  if ((runner === 'node' || runner === 'tsx') && !rest.includes('--test')) return undefined;
  const variables = words.slice(0, at).filter((word) => /^\w+=/.test(word));
  const flags = rest.filter(
    (word, index) =>
      !/^(run|--(coverage|watch\w*|passWithNoTests))$/.test(word) &&
      (word.startsWith('-') || TAKES_VALUE.test(rest[index - 1] ?? '') || !NAMES_TESTS.test(word.replace(/["']/g, ''))),
  );
  const own = {
    jest: ['jest', ...flags, '--coverage=false', '--runTestsByPath'],
    vitest: ['vitest run', ...flags, '--coverage.enabled=false'],
  }[runner];
  return {
    runner,
    command: ['PATH="$PWD/node_modules/.bin:$PATH"', ...variables, ...(own ?? [runner, ...flags]), 'FILE'].join(' '),
  };
}

export function recogniseNode(tree: Tree): Recipe | undefined {
  const text = tree.text('package.json');
  let manifest: Manifest;
  try {
    manifest = JSON.parse(text.replace(/^\ufeff/, '')) ?? {};
  } catch {
    return undefined;
  }
  const { scripts = {}, dependencies, devDependencies, workspaces } = manifest;
  const tool = tree.has('pnpm-lock.yaml')
    ? 'pnpm'
    : tree.has('yarn.lock') && !tree.has('package-lock.json')
      ? 'yarn'
      : 'npm';
  const locked = tree.has('package-lock.json') || tree.has('npm-shrinkwrap.json');
  const install =
    tool !== 'npm'
      ? `${tool} install --frozen-lockfile`
      : `npm ${locked ? 'ci' : 'install --no-package-lock'} --no-audit --no-fund`;
  const build = scripts.build ? `${tool} run build` : 'true';
  const suite = scripts.test && !/no test specified/.test(scripts.test) ? `${tool} test` : undefined;
  const single = stepsOf(scripts, 'test').map(oneFileCommand).find(Boolean);
  const byName = ['*.test', '*.spec', '*__tests__/*'];
  const byPlace =
    single?.runner === 'jest' || single?.runner === 'vitest'
      ? []
      : ['test', 'tests', 'test/*', 'tests/*', 'spec/*', 'test-*', '*_test', '*-test'];
  const suffixes = SOURCE_SUFFIXES.filter(
    (suffix, index) => index === 0 || tree.paths.some((path) => matchesGlob(`*.${suffix}`, path)),
  );
  const named = (stems: readonly string[]): string[] =>
    stems.flatMap((stem) => (stem === '*.test' ? SOURCE_SUFFIXES : suffixes).map((suffix) => `${stem}.${suffix}`));
  return {
    kind: 'Node',
    install: Object.keys({ ...dependencies, ...devDependencies }).length > 0 || workspaces ? install : undefined,
    build,
    suite,
    // Falling back to the whole suite is slower but still valid: it passes on the old code unless the new test fails
    // there.
    test: single?.command ?? (suite ? (scripts.build ? `${build} && ${suite}` : suite) : 'node FILE'),
    testFiles: [
      ...named(byPlace),
      ...(byPlace.length > 0 ? NOT_TESTS : []),
      ...named(byName),
      '!*.d.ts',
      '!*fixtures/*',
    ],
    fixtures: [...TEST_DIRECTORIES, '*__tests__/*', '*__snapshots__/*', '*__mocks__/*', '*fixture*/*'],
  };
}
