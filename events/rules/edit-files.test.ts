import { expect, test } from 'vitest';
import {
  EXEMPT,
  editedFile,
  editFiles,
  importedFile,
  newFile,
  newTest,
  removedFile,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  fileId,
  OTHER_CHANGE,
  OTHER_DEV,
  UNKNOWN,
} from '../../test/support/rules/names.js';
import { revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { revisionId } from '../history/revision.js';

const project = staffed().imported([importedFile('a.c', 'one')]);
const empty = project.developing({ files: [] });
const withTest = project.developing({ files: [newTest('t.sh')] });

test('a new file gives one event, and the same file again gives none', () => {
  given(empty)
    .when(DEV, editFiles([newFile('new.c')]))
    .thenEvents([{ type: 'FileCreated', change: CHANGE, ...newFile('new.c') }]);
  given(project.developing())
    .when(DEV, editFiles([newFile('main.c')], { drop: [UNKNOWN] }))
    .thenEvents([]);
});

test.each([
  ['FileModified', editedFile('a.c', 'two')],
  ['FileMoved', editedFile('a.c', 'one', { path: 'b.c' })],
  ['FileRemoved', removedFile('a.c')],
  ['FileInsulated', editedFile('a.c', 'one', { action: 'insulate' })],
  ['FileMadeTransparent', editedFile('a.c', 'one', { action: 'transparent' })],
])('an edit of a baseline file gives %s', (type, edit) => {
  given(empty)
    .when(DEV, editFiles([edit]))
    .thenEventsLike([{ type, file: fileId('a.c') }]);
});

test("only a change's developer edits its files, and a branch has none of its own", () => {
  given(empty)
    .when(OTHER_DEV, editFiles([]))
    .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
  given(project.branched())
    .when(ADMIN, editFiles([], { change: BRANCH }))
    .thenRefused([{ code: 'is-branch' }]);
});

test.each([
  ['has contents only if it stays', 'a.c', [editedFile('a.c', null)]],
  ['is new, so it has no origin', 'a.c', [editedFile('a.c', 'two', { action: 'create' })]],
  ['is not in the baseline', 'b.c', [newFile('b.c', 'b', { action: 'modify' })]],
  ['is made by the build, so it has no contents', 'b.o', [newFile('b.o', 'b', { usage: 'build' })]],
  ['was sent as another file', 'b.c', [newFile('b.c', 'b', { sent: revision('c.c', 'b') })]],
  [
    'names a revision that is not its own',
    'b.c',
    [newFile('b.c', 'b', { merged: [revisionId(revision('a.c', 'one'))] })],
  ],
  ['has the UUID of another file', 'c.c', [newFile('b.c'), newFile('c.c', 'c', { file: fileId('b.c') })]],
  ['is in the change already', 'b.c', [newFile('b.c'), newFile('b.c', 'b', { file: UNKNOWN })]],
  ['is below "b", which is a file', 'b/c', [newFile('b'), newFile('b/c')]],
])('a file is refused that %s', (fault, path, edits) => {
  given(empty)
    .when(DEV, editFiles(edits))
    .thenRefused([{ code: 'bad-file', path, fault }]);
});

test('two sites give one new file the same UUID, and a site never uses a UUID twice', () => {
  const files = [newFile('new.c', 'text', { file: null })];
  const first = project.completed({ files });
  const { file } = first.last('FileCreated');
  given(staffed().developing({ files: [] }))
    .when(DEV, editFiles(files))
    .thenEventsLike([{ file }]);
  const again = first.imported([importedFile('new.c', null)]).developing({ change: OTHER_CHANGE, files });
  expect(again.last('FileCreated').file).not.toBe(file);
});

test('a file that comes back follows from its removal', () => {
  const removed = project.imported([importedFile('a.c', null)]);
  const [removal] = removed.last('ChangeSetRecorded').changeSet.revisions;
  given(removed.developing({ files: [] }))
    .when(DEV, editFiles([newFile('a.c')]))
    .thenEventsLike([{ merged: [revisionId(removal)] }]);
});

test("a change's first test cancels its test exemptions, and they come back when its last test goes", () => {
  const cancelled = { test: false, baseline: false, regression: true };
  given(empty)
    .when(DEV, editFiles([newTest('t.sh')]))
    .thenEventsLike([{ type: 'FileCreated' }, { type: 'ExemptionsChanged', exemptions: cancelled, suspended: EXEMPT }]);
  given(withTest)
    .when(DEV, editFiles([newTest('u.sh')]))
    .thenEventTypes(['FileCreated']);
  given(withTest)
    .when(DEV, editFiles([], { drop: [fileId('t.sh')] }))
    .thenEventsLike([
      { type: 'FileWithdrawn', path: 't.sh' },
      { type: 'ExemptionsChanged', exemptions: EXEMPT, suspended: null },
    ]);
});

test('a withdrawn file is no part of the content', () => {
  const withdrawn = project
    .developing({ files: [newFile('main.c'), newFile('extra.c')] })
    .after(DEV, editFiles([], { drop: [fileId('extra.c')] }));
  expect(withdrawn.content()).toBe(project.developing().content());
});
