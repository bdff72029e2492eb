// A recipe says how a recognised tree is installed, built and tested.

export interface Tree {
  readonly paths: readonly string[];
  has(path: string): boolean;
  /** Returns a file's text, or an empty string if there is no such file. */
  text(path: string): string;
}

/** The commands are shell commands. `FILE` in `test` is replaced by the quoted path of one test. */
export interface Recipe {
  readonly kind: string;
  readonly install?: string | undefined;
  readonly build: string;
  readonly suite?: string | undefined;
  readonly test?: string | undefined;
  readonly testFiles: readonly string[];
  readonly fixtures: readonly string[];
}

export const TEST_DIRECTORIES = ['test/*', 'tests/*', 'spec/*', '*/test/*', '*/tests/*', '*/testdata/*', 'testdata/*'];

/** Patterns for support files that are found among tests. */
export const NOT_TESTS = [
  '!*fixture*/*',
  '!*/helper*',
  '!*/support/*',
  '!*/testdata/*',
  '!*/util*/*',
  '!*/utils.*',
  '!*/setup.*',
  '!*/common.*',
];
