// Detects what kind of project a tree is, and generates a working aegis.conf for it.
import { type ProjectConfig, projectConfigSchema, writeAegis5 } from '../../../protocols/aegis5/index.js';
import { readContents } from '../area/disk.js';
import { recogniseNode } from './node.js';
import { recogniseGo, recogniseNative, recognisePython, recogniseRust } from './others.js';
import type { Recipe, Tree } from './recipe.js';

const COMMENTS: Partial<Record<keyof ProjectConfig, string>> = {
  install_command: 'Runs before a build, whenever a file that lists dependencies has changed.',
  build_command: 'Must pass for every change.',
  test_suite_command: 'The whole suite. It must pass for every change.',
  test_command: 'Runs one test, and exits 0 for a pass, 1 for a failure and 2 for no result. $$ is a dollar sign.',
  test_file_pattern:
    'A new file with such a name is a test. A star also matches a slash, the last match decides, and ! says no.',
  test_fixture_pattern: "These go with a change's tests when they are tried on the old code.",
  honest_baseline_test: 'A new test must fail in a built copy of the old code.',
};

export const recognise = (directory: string, paths: readonly string[]): Recipe | undefined =>
  recogniseTree(paths, (path) => readContents(directory, path).toString());

export function recogniseTree(paths: readonly string[], read: (path: string) => string): Recipe | undefined {
  const known = new Set(paths);
  const tree: Tree = {
    paths,
    has: (path) => known.has(path),
    text: (path) => (known.has(path) ? read(path) : ''),
  };
  const native = paths.some((path) => /\.(c|cc|cpp)$/.test(path)) && !['setup.py', 'pyproject.toml'].some(tree.has);
  const found = [
    recogniseRust,
    recogniseNode,
    recogniseGo,
    ...(native ? [recogniseNative, recognisePython] : [recognisePython, recogniseNative]),
  ].flatMap((each) => each(tree) ?? []);
  // Prefer the kind that has tests, since a tree may have a package.json only for publishing.
  return found.find(({ suite }) => suite) ?? found[0];
}

const escaped = (command: string | undefined) => command?.replaceAll('$', '$$$$').replaceAll('%', '%%');

export function configText(recipe: Recipe | undefined): string {
  // Test runners use many failure statuses, so map them all to 1. Only a command that cannot be run gives "no result".
  const outcome = 'case $$? in 0) exit 0;; 77) exit 77;; 126|127) exit 2;; *) exit 1;; esac';
  const test = escaped(recipe?.test)?.replaceAll('FILE', () => '${quote $file_name}');
  const config = {
    install_command: escaped(recipe?.install),
    build_command: escaped(recipe?.build ?? 'true'),
    test_suite_command: escaped(recipe?.suite),
    test_command: test && `set +e; ${test}; ${outcome}`,
    test_file_pattern: recipe?.testFiles ?? ['test/*.sh', 'tests/*.sh'],
    test_fixture_pattern: recipe?.fixtures ?? ['test/*', 'tests/*'],
    honest_baseline_test: true,
  };
  const fields = Object.entries(config).filter(([, value]) => value !== undefined);
  const textOf = (name: string, value: unknown): string =>
    Array.isArray(value)
      ? `${name} = [${value.map((each) => JSON.stringify(each)).join(', ')}];\n`
      : writeAegis5(projectConfigSchema, { [name]: value });
  return fields
    .map(([name, value]) => `/* ${COMMENTS[name as keyof ProjectConfig]} */\n${textOf(name, value)}`)
    .join('\n');
}
