// Which tests a change must run.
import { policyOn } from '../history/baseline.js';
import { baseOf } from '../history/change-view.js';
import { testAndConfigFiles } from '../history/tree.js';
import type { ChangeId, FileId } from '../ids.js';
import { isTest, isWritten } from '../model/digest.js';
import type { Change } from '../model/tables.js';
import { changeFiles } from '../model/tables.js';
import type { ChangeFile } from '../model/types.js';
import { WHOLE_SUITE } from '../model/types.js';
import type { State } from '../state/store.js';
import { scratchOn } from '../state/store.js';

export interface BaselineTest {
  /** Null for the project's suite, which counts as one test. */
  readonly file: FileId | null;
  readonly path: string;
}

/** The automatic tests in a change's base tree. */
export function baselineTestsOf(state: State, change: Change): BaselineTest[] {
  if (policyOn(state, change.branch).suite) return [{ file: null, path: WHOLE_SUITE }];
  const draft = scratchOn(state);
  return testAndConfigFiles(draft, baseOf(draft, change).root)
    .filter(({ usage }) => usage === 'test')
    .map(({ file, path }) => ({ file, path }));
}

/** The regression tests are the baseline's tests that the change does not touch. */
export function regressionTestsAmong(tests: readonly BaselineTest[], files: readonly ChangeFile[]): string[] {
  const touched = new Set<FileId | null>(files.map(({ file }) => file));
  return tests.filter(({ file }) => !touched.has(file)).map(({ path }) => path);
}

export const writtenTests = (files: readonly ChangeFile[]): ChangeFile[] =>
  files.filter((file) => isTest(file) && isWritten(file));

const filesOfAll = (state: State, list: readonly ChangeId[]): ChangeFile[] =>
  list.flatMap((id) => changeFiles.get(state, id) ?? []);

/** `list` is the change itself, or the changes that are integrated with it. */
export const regressionTests = (state: State, change: Change, list: readonly ChangeId[]): string[] =>
  regressionTestsAmong(baselineTestsOf(state, change), filesOfAll(state, list));

/** The tests that a list of changes creates or edits, each in its latest version. */
export function testsOf(state: State, list: readonly ChangeId[]): ChangeFile[] {
  const latest = new Map(filesOfAll(state, list).map((file) => [file.file, file]));
  return writtenTests([...latest.values()]);
}
