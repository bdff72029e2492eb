// What is worked out about a tree: how it installs, builds and tests.

export interface Tree {
  readonly paths: readonly string[];
  has(path: string): boolean;
  /** Empty if there is no such file. */
  text(path: string): string;
}

/** Commands are for the shell. `FILE` in `test` stands for one test, and is quoted when it is put in. */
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

/** What lies beside tests without being one. */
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
