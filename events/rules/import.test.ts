import { describe, expect, test } from 'vitest';
import {
  importChange,
  importedFile,
  newFile,
  passReview,
  setSettings,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  fileId,
  hashFor,
  INTEGRATOR,
  REVIEWER,
  TEXT,
  UNKNOWN,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId } from '../history/revision.js';

const IMPORTED = ['ChangeSetRecorded', 'ChangeImported', 'BaselineAdvanced', 'IntegrationPassed'];
const project = staffed().imported([importedFile('a.c', 'one')]);
const files = [importedFile('b.c', 'b')];
const past = [{ what: 'new_change', time: 1, name: TEXT }];

describe('importing a change', () => {
  test('an administrator adds a delta that passes no gate, and is marked so', () => {
    given(project)
      .when(ADMIN, importChange(files), { id: CHANGE })
      .thenEventsLike([
        { type: 'ChangeSetRecorded', changeSet: { revisions: [revision('b.c', 'b')] } },
        { type: 'ChangeImported', change: CHANGE, number: 10 },
        { type: 'BaselineAdvanced', delta: 2 },
        { type: 'IntegrationPassed', review: 'imported', built: false },
      ]);
    given(project)
      .when(DEV, importChange(files))
      .thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
  });

  test('its id, its number and its delta must be free, and no integration under way', () => {
    given(project.integrating())
      .when(ADMIN, importChange(files, { number: 10, delta: 1 }), { id: CHANGE })
      .thenRefused([
        { code: 'integration-busy', change: 10 },
        { code: 'repeated-id' },
        { code: 'taken', what: 'change number 10' },
        { code: 'taken', what: 'delta 1' },
      ]);
  });

  test('a renamed file keeps its UUID, and a new file may take its path', () => {
    const bare = { path: 'a.c', mode: 'plain', blob: hashFor('new') };
    const renamed = project.imported([{ ...bare, path: 'z.c', from: 'a.c' }, bare]);
    const [fresh, moved] = renamed.last('ChangeSetRecorded').changeSet.revisions;
    expect(moved).toMatchObject({ path: 'z.c', file: fileId('a.c') });
    expect(fresh).toMatchObject({ path: 'a.c', usage: 'source', parents: [] });
    expect(fresh.file).not.toBe(moved.file);
  });

  test.each([
    ['is not in the baseline', 'b.c', [importedFile('b.c', null)]],
    ['is not in the baseline', 'b.c', [importedFile('c.c', 'c', { from: 'b.c' })]],
    ['is named twice', 'a.c', [importedFile('a.c', 'two'), importedFile('a.c', 'three')]],
  ])('a file is refused that %s', (fault, path, faulty) => {
    given(project)
      .when(ADMIN, importChange(faulty))
      .thenRefused([{ code: 'bad-file', path, fault }]);
  });

  test.each([
    [['a.c/b.c'], 'a.c/b.c', 'a.c'],
    [['d', 'd/e'], 'd/e', 'd'],
  ])('a file cannot stand below a file: %j', (paths, path, other) => {
    given(project)
      .when(ADMIN, importChange(paths.map((each) => importedFile(each, 'text'))))
      .thenRefused([{ code: 'conflict', conflict: { kind: 'file-directory', path, file: fileId(path), other } }]);
  });

  test('a change set is imported once, and replaces a received copy that still waits', () => {
    const twin = changeSet([revision('b.c', 'b')]);
    const command = importChange(files, { uuid: twin.uuid });
    given(project.received(twin))
      .when(ADMIN, command)
      .thenEventsLike([{ type: 'ChangeRemoved', change: changeFor(twin) }, { id: changeSetId(twin) }, {}, {}, {}]);
    given(project.after(ADMIN, importChange([], { uuid: CHANGE })))
      .when(ADMIN, importChange([], { uuid: CHANGE }))
      .thenRefused([{ code: 'taken', what: 'the change set' }]);
  });

  test("a transparent file shows the parent's version again, so the trunk has none", () => {
    const transparent = [fileId('a.c')];
    const branch = project.branched().imported([importedFile('a.c', 'two')], { branch: BRANCH });
    expect(branch.imported([], { branch: BRANCH, transparent }).baseline(BRANCH)).toEqual({ 'a.c': hashFor('one') });
    given(branch)
      .when(ADMIN, importChange([], { transparent }))
      .thenRefused([{ code: 'not-found', what: 'a parent to show through' }]);
  });
});

describe('importing the end of a branch', () => {
  const branch = project.branched().imported(files, { branch: BRANCH });
  const end = importChange(files, { ends: BRANCH, number: 1 });

  test('it ends an open branch under its own number', () => {
    given(branch)
      .when(ADMIN, end)
      .thenEventTypes([...IMPORTED, 'BranchEnded']);
    given(branch.after(ADMIN, end))
      .when(ADMIN, end)
      .thenRefused([{ code: 'not-found', what: 'the branch to end' }]);
    given(branch)
      .when(ADMIN, importChange(files, { ends: BRANCH, number: 2 }))
      .thenRefused([{ code: 'not-found', what: 'the branch to end' }]);
  });

  test('nothing may be open on the branch', () => {
    given(branch.created({ branch: BRANCH }))
      .when(ADMIN, end)
      .thenRefused([{ code: 'branch-busy', open: 1 }]);
  });
});

describe('resuming a change', () => {
  const resume = (fields = {}) =>
    step('ResumeChange', { developer: DEV, directory: TEXT, put: [newFile('b.c')], developed: false, ...fields });
  const left = project.created({ past });

  test('it goes on in development, or in review if it was developed', () => {
    given(left)
      .when(ADMIN, resume())
      .thenEventsLike([{ type: 'FileCreated' }, { type: 'ChangeResumed', developer: DEV, to: 'being_developed' }]);
    given(left.after(ADMIN, resume({ developed: true })))
      .when(REVIEWER, passReview())
      .thenEventTypes(['ReviewPassed']);
  });

  test('it skips review only where the settings do', () => {
    const skipping = left.after(
      ADMIN,
      setSettings({ developerMayReview: true, developEndAction: 'goto_awaiting_integration' }),
    );
    given(skipping.after(ADMIN, resume({ developed: true })))
      .when(INTEGRATOR, step('BeginIntegrate'))
      .thenEventTypes(['IntegrationBegun']);
  });

  test('it needs an administrator, a past in another system and a known developer', () => {
    given(project.created())
      .when(DEV, resume({ developer: UNKNOWN }))
      .thenRefused([
        { code: 'no-role', role: 'administrator', account: DEV },
        { code: 'not-found', what: "the change's past in another system" },
        { code: 'not-found', what: 'the account' },
      ]);
  });
});
