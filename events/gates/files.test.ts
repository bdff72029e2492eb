import { describe, expect, test } from 'vitest';
import {
  editedFile,
  editFiles,
  endDevelop,
  importedFile,
  newFile,
  recordBuild,
  removedFile,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, BRANCH, CHANGE, DEV, hashFor, OTHER_CHANGE, REASON, UNKNOWN } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { uuidOfCommit } from '../git/commit-uuid.js';

const project = staffed().imported([importedFile('a.c', 'one'), importedFile('lib/b.c', 'one')]);

describe("a change's files", () => {
  const editing = project.built({ files: [editedFile('a.c', 'mine')] });

  test('there must be at least one', () => {
    given(editing).when(DEV, endDevelop()).thenEventTypes(['DevelopEnded']);
    given(project.built({ files: [] }))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-files' }]);
  });

  test('a change that joins commits from git needs none, but one that was only pushed does', () => {
    const commit = 'ab'.repeat(20);
    const keep = { type: 'KeepGitHistory', commits: [], refs: [], forChange: { change: CHANGE, leaving: [commit] } };
    const pushed = project.built({ files: [] }).after(DEV, keep);
    given(pushed)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-files' }]);
    given(pushed.after(DEV, step('EditChange', { uuid: uuidOfCommit(commit) })))
      .when(DEV, endDevelop())
      .thenEventTypes(['DevelopEnded']);
  });

  test('none may have an unsettled conflict, even in an emergency', () => {
    const conflict = { kind: 'remove-edit', path: 'a.c', ours: null, theirs: {} };
    const past = project.built({ files: [editedFile('a.c', 'mine', { conflicts: [conflict] })] });
    const emergency = { reason: REASON, gates: ['review', 'build', 'tests', 'checks'] };
    given(past)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'unsettled', path: 'a.c', conflict }]);
    given(past)
      .when(ADMIN, step('BeginIntegrate', { emergency }))
      .thenRefused([{ code: 'unsettled', path: 'a.c', conflict }]);
    given(past)
      .when(DEV, editFiles([editedFile('a.c', 'mine')]))
      .thenEventTypes(['FileModified']);
  });

  test('a merge of the whole base tree is recorded, even if it changes no file', () => {
    given(editing)
      .when(DEV, { type: 'EditFiles', change: CHANGE, put: [], drop: [], mergedAt: 7 })
      .thenEvents([{ type: 'BaseMerged', change: CHANGE, mergedAt: 7 }]);
  });

  test('none may be a read-only copy', () => {
    given(project.built({ files: [editedFile('a.c', 'one', { action: 'insulate' })] }))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'read-only', path: 'a.c' }]);
  });

  test.each([
    ['edited', importedFile('a.c', 'theirs')],
    ['removed', importedFile('a.c', null)],
    ['renamed', importedFile('z.c', 'one', { from: 'a.c' })],
    ['made executable', importedFile('a.c', 'one', { mode: 'executable' })],
  ])('one that the baseline has %s since is out of date', (_, theirs) => {
    given(editing.imported([theirs]))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'out-of-date', path: 'a.c' }]);
  });

  test('merging brings it up to date', () => {
    const merged = editing
      .imported([importedFile('a.c', 'theirs')])
      .after(DEV, editFiles([editedFile('a.c', 'both')]))
      .after(DEV, recordBuild());
    given(merged).when(DEV, endDevelop()).thenEventTypes(['DevelopEnded']);
  });

  test.each([
    ['a.c', 'same-path', 'a.c'],
    ['lib', 'file-directory', 'lib/b.c'],
    ['a.c/inner.c', 'file-directory', 'a.c'],
  ])("a new file at %s clashes with the baseline's", (path, kind, other) => {
    given(project.built({ files: [newFile(path, 'new', { file: UNKNOWN })] }))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'conflict', conflict: { kind, path, file: UNKNOWN, other } }]);
  });

  test('a new file may take the place of a directory that the change empties', () => {
    expect(project.completed({ files: [removedFile('lib/b.c'), newFile('lib')] }).baseline()).toEqual({
      'a.c': hashFor('one'),
      lib: hashFor('lib'),
    });
  });

  test('a stacked change is out of date when the change below it is edited', () => {
    const stacked = project
      .developing({ change: OTHER_CHANGE })
      .built({ after: OTHER_CHANGE, files: [editedFile('main.c', 'more'), editedFile('a.c', 'mine')] });
    given(stacked).when(DEV, endDevelop()).thenEventTypes(['DevelopEnded']);
    given(stacked.after(DEV, editFiles([newFile('main.c', 'reworked')], { change: OTHER_CHANGE })))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'out-of-date', path: 'main.c' }]);
    given(stacked.after(DEV, editFiles([removedFile('a.c')], { change: OTHER_CHANGE })))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'out-of-date', path: 'a.c' }]);
  });
});

describe("a branch's files", () => {
  const branch = project.branched().completed({
    branch: BRANCH,
    files: [editedFile('a.c', 'on the branch'), removedFile('lib/b.c'), newFile('new.c')],
  });
  const endBranch = endDevelop({ change: BRANCH });

  test('are those in which it differs from its parent', () => {
    given(branch)
      .when(ADMIN, endBranch)
      .thenEventsLike([
        { type: 'FileModified', path: 'a.c' },
        { type: 'FileRemoved', path: 'lib/b.c' },
        { type: 'FileCreated', path: 'new.c' },
        { type: 'DevelopEnded' },
      ]);
    given(project.branched())
      .when(ADMIN, endBranch)
      .thenRefused([{ code: 'no-files' }]);
  });

  test("are submitted by one of its parent's administrators", () => {
    given(branch)
      .when(DEV, endBranch)
      .thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
  });

  test('are submitted once its changes are finished', () => {
    given(branch.created({ change: OTHER_CHANGE, branch: BRANCH }))
      .when(ADMIN, endBranch)
      .thenRefused([{ code: 'branch-busy', open: 1 }]);
  });

  test("must hold the parent's later edits", () => {
    const behind = branch.imported([importedFile('a.c', 'on the trunk')]);
    const caughtUp = behind.imported([importedFile('a.c', 'both', { withParent: true })], { branch: BRANCH });
    given(behind)
      .when(ADMIN, endBranch)
      .thenRefused([{ code: 'branch-behind', path: 'a.c' }]);
    given(caughtUp)
      .when(ADMIN, endBranch)
      .thenEventTypes(['FileModified', 'FileRemoved', 'FileCreated', 'DevelopEnded']);
  });

  test('leave out a file that only the parent has changed, or that both have changed alike', () => {
    const past = project
      .branched({ fromDelta: 1 })
      .imported([importedFile('a.c', 'same')], { branch: BRANCH })
      .imported([importedFile('a.c', 'same'), importedFile('lib/b.c', 'two')]);
    given(past)
      .when(ADMIN, endBranch)
      .thenRefused([{ code: 'no-files' }]);
  });

  test('reach the parent when the branch is integrated', () => {
    expect(branch.ended(BRANCH).baseline()).toEqual({ 'a.c': hashFor('on the branch'), 'new.c': hashFor('new.c') });
  });
});
