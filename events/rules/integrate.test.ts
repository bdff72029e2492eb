import { describe, expect, test } from 'vitest';
import {
  editedFile,
  endDevelop,
  fileState,
  importedFile,
  newFile,
  passIntegrate,
  passReview,
  recordBuild,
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
  OTHER_CHANGE,
  OUTSIDER,
  REASON,
  REVIEWER,
  TRUNK,
  UNKNOWN,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId } from '../history/revision.js';
import { treeHashOf } from '../history/tree-hash.js';

const PASSED = ['ChangeSetRecorded', 'BaselineAdvanced', 'IntegrationPassed'];
const begin = (fields = {}) => step('BeginIntegrate', fields);
const approved = staffed().approved();
const integrating = staffed().integrating();
const built = integrating.after(INTEGRATOR, recordBuild());

describe('beginning an integration', () => {
  test('an integrator begins one that has passed review', () => {
    given(approved)
      .when(INTEGRATOR, begin())
      .thenEvents([
        { type: 'IntegrationBegun', change: CHANGE, changes: [CHANGE], delta: 1, minimum: false, emergency: null },
      ]);
    given(approved)
      .when(OUTSIDER, begin())
      .thenRefused([{ code: 'no-role', role: 'integrator', account: OUTSIDER }]);
    given(staffed().developed())
      .when(INTEGRATOR, begin())
      .thenRefused([{ code: 'wrong-state', state: 'being_reviewed', needs: ['awaiting_integration'] }]);
  });

  test.each([
    ['developed', DEV, 'developerMayIntegrate'],
    ['reviewed', REVIEWER, 'reviewerMayIntegrate'],
  ])('someone who %s it needs a setting', (did, account, setting) => {
    const past = approved.granting(account, 'integrator');
    given(past)
      .when(account, begin())
      .thenRefused([{ code: 'own-change', did, act: 'integrate' }]);
    given(past.after(ADMIN, setSettings({ [setting]: true })))
      .when(account, begin())
      .thenEventTypes(['IntegrationBegun']);
  });

  test('a branch has one at a time', () => {
    given(approved.integrating({ change: OTHER_CHANGE, files: [newFile('other.c')] }))
      .when(INTEGRATOR, begin())
      .thenRefused([{ code: 'integration-busy', change: 11 }]);
    given(approved.branched().integrating({ change: OTHER_CHANGE, branch: BRANCH }))
      .when(INTEGRATOR, begin())
      .thenEventTypes(['IntegrationBegun']);
  });

  test('a review survives ending development again with nothing changed', () => {
    given(approved.after(DEV, step('UndoEndDevelop')).after(DEV, endDevelop()))
      .when(INTEGRATOR, begin())
      .thenEventTypes(['IntegrationBegun']);
  });

  test('a review does not survive a change of the exemptions', () => {
    const past = approved.after(ADMIN, step('EditChange', { exemptions: { regression: false } }));
    given(past)
      .when(INTEGRATOR, begin())
      .thenRefused([{ code: 'review-stale' }]);
    given(past)
      .when(ADMIN, begin({ emergency: { reason: REASON, gates: ['build'] } }))
      .thenRefused([{ code: 'review-stale' }]);
  });

  test('edits of one file are merged, or else conflict', () => {
    const past = staffed()
      .imported([importedFile('a.c', 'base')])
      .approved({ files: [editedFile('a.c', 'mine')] })
      .imported([importedFile('a.c', 'theirs')]);
    const merged = past.merging('base', 'mine', 'theirs', 'both');
    given(past.merging('base', 'mine', 'theirs', null))
      .when(INTEGRATOR, begin())
      .thenRefused([{ code: 'conflict', conflict: { kind: 'text', path: 'a.c', file: fileId('a.c') } }]);
    expect(merged.integrate().baseline()).toEqual({ 'a.c': hashFor('both') });
  });

  test('a branch waits for a change that was opened on it after its review', () => {
    const past = staffed()
      .branched()
      .completed({ branch: BRANCH })
      .after(ADMIN, endDevelop({ change: BRANCH }))
      .after(REVIEWER, passReview({ change: BRANCH }));
    given(past)
      .when(INTEGRATOR, begin({ change: BRANCH }))
      .thenEventTypes(['IntegrationBegun']);
    given(past.created({ change: OTHER_CHANGE, branch: BRANCH }))
      .when(INTEGRATOR, begin({ change: BRANCH }))
      .thenRefused([{ code: 'branch-busy', open: 1 }]);
  });

  test("a branch does not end over a peer's change set that arrived during its integration", () => {
    const which = { change: BRANCH };
    const past = staffed()
      .branched()
      .completed({ branch: BRANCH })
      .after(ADMIN, endDevelop(which))
      .after(REVIEWER, passReview(which))
      .after(INTEGRATOR, begin(which))
      .after(INTEGRATOR, recordBuild(which));
    expect(past.decide(INTEGRATOR, passIntegrate(which)).ok).toBe(true);
    given(past.received(changeSet([revision('late.c', 'late')], { branch: BRANCH })))
      .when(INTEGRATOR, passIntegrate(which))
      .thenRefused([{ code: 'branch-busy', open: 1 }]);
  });
});

describe('ending an integration', () => {
  test('a pass makes the next delta, with the tree that was built', () => {
    const tree = treeHashOf([fileState('main.c', 'main.c')]);
    given(built)
      .when(INTEGRATOR, passIntegrate({ tree }))
      .thenEventsLike([
        {
          type: 'ChangeSetRecorded',
          change: CHANGE,
          changeSet: changeSet([revision('main.c', 'main.c')], { uuid: CHANGE }),
          local: [],
        },
        { type: 'BaselineAdvanced', branch: TRUNK, delta: 1, changes: [CHANGE], tree, policy: null },
        { type: 'IntegrationPassed', change: CHANGE, delta: 1, review: 'passed', built: true },
      ]);
  });

  test('a pass that names another tree is refused', () => {
    given(built)
      .when(INTEGRATOR, passIntegrate({ tree: WRONG_HASH }))
      .thenRefused([{ code: 'content-changed', shown: WRONG_HASH, current: built.treeWith() }]);
  });

  test('only its integrator passes it, while they hold the role', () => {
    given(built)
      .when(ADMIN, passIntegrate())
      .thenRefused([{ code: 'not-yours', role: 'integrator', holder: INTEGRATOR }]);
    given(built.revoking(INTEGRATOR, 'integrator'))
      .when(INTEGRATOR, passIntegrate())
      .thenRefused([{ code: 'no-role', role: 'integrator', account: INTEGRATOR }]);
  });

  test('a pass is refused if the parent branch has taken one of its paths meanwhile', () => {
    const past = staffed()
      .branched()
      .integrating({ branch: BRANCH })
      .imported([importedFile('main.c', 'theirs', { file: UNKNOWN })]);
    given(past)
      .when(INTEGRATOR, passIntegrate())
      .thenRefused([
        { code: 'conflict', conflict: { kind: 'same-path', path: 'main.c', file: fileId('main.c'), other: 'main.c' } },
      ]);
  });

  test('a skipped review is recorded as not required', () => {
    const past = staffed({ developerMayReview: true, developEndAction: 'goto_awaiting_integration' })
      .developed()
      .integrate();
    expect(past.last('IntegrationPassed')).toMatchObject({ review: 'not-required' });
  });

  test('the same change set from a peer gives way to the change here', () => {
    const twin = changeSet([revision('main.c', 'main.c')], { uuid: CHANGE });
    given(built.received(twin))
      .when(INTEGRATOR, passIntegrate())
      .thenEventsLike([
        { type: 'ChangeRemoved', change: changeFor(twin) },
        { type: 'ChangeSetRecorded', id: changeSetId(twin) },
        { type: 'BaselineAdvanced' },
        { type: 'IntegrationPassed' },
      ]);
  });

  test('its integrator or an administrator undoes it, and the delta number is used again', () => {
    const undone = [{ type: 'IntegrationUndone', change: CHANGE, to: 'awaiting_integration' }];
    given(integrating).when(INTEGRATOR, step('UndoBeginIntegrate')).thenEvents(undone);
    given(integrating).when(ADMIN, step('UndoBeginIntegrate')).thenEvents(undone);
    given(integrating)
      .when(DEV, step('UndoBeginIntegrate'))
      .thenRefused([{ code: 'not-yours', role: 'integrator', holder: INTEGRATOR }]);
    given(integrating.withEvents(INTEGRATOR, undone))
      .when(INTEGRATOR, begin())
      .thenEventsLike([{ delta: 1 }]);
  });

  test('a fail sends it back to development, and voids its review', () => {
    const fail = step('FailIntegrate', { reason: REASON });
    given(integrating)
      .when(INTEGRATOR, fail)
      .thenEvents([{ type: 'IntegrationFailed', change: CHANGE, reason: REASON, to: 'being_developed' }]);
    given(integrating.after(INTEGRATOR, fail).after(DEV, endDevelop()))
      .when(INTEGRATOR, begin())
      .thenRefused([{ code: 'wrong-state', state: 'being_reviewed', needs: ['awaiting_integration'] }]);
  });
});

describe('an emergency', () => {
  const skipping = (...gates) => begin({ emergency: { reason: REASON, gates } });

  test('needs the emergency_role', () => {
    given(approved)
      .when(ADMIN, skipping('build'))
      .thenEventsLike([{ type: 'IntegrationBegun', emergency: { reason: REASON, gates: ['build'] } }]);
    given(approved)
      .when(INTEGRATOR, skipping('build'))
      .thenRefused([{ code: 'no-role', role: 'administrator', account: INTEGRATOR }]);
    given(staffed({ emergencyRole: 'integrator' }).approved())
      .when(INTEGRATOR, skipping('build'))
      .thenEventTypes(['IntegrationBegun']);
    given(staffed({ emergencyRole: 'none' }).approved())
      .when(ADMIN, skipping('build'))
      .thenRefused([{ code: 'no-emergencies' }]);
  });

  test('skips only the gates that it names', () => {
    const developing = staffed().developing();
    given(developing).when(ADMIN, skipping('review', 'build')).thenEventTypes(['IntegrationBegun']);
    given(developing)
      .when(ADMIN, skipping('review'))
      .thenRefused([{ code: 'no-build', architecture: 'unspecified', failed: false, edited: [] }]);
    given(staffed().developed())
      .when(ADMIN, skipping('build'))
      .thenRefused([{ code: 'wrong-state', state: 'being_reviewed', needs: ['awaiting_integration'] }]);
  });

  test('records what it skipped', () => {
    given(staffed().developing().after(ADMIN, skipping('review', 'build')))
      .when(ADMIN, passIntegrate())
      .thenEventsLike([{}, {}, { type: 'IntegrationPassed', review: 'owed', built: false }]);
  });

  test('is undone to the state that it began in', () => {
    given(staffed().built().after(ADMIN, skipping('review')))
      .when(ADMIN, step('UndoBeginIntegrate'))
      .thenEventsLike([{ to: 'being_developed' }]);
  });

  test('needs the role for its pass too, from version 2', () => {
    const demoted = (rules) =>
      staffed({ rules, emergencyRole: 'integrator' })
        .approved()
        .after(INTEGRATOR, skipping('build'))
        .revoking(INTEGRATOR, 'integrator');
    given(demoted(1)).when(INTEGRATOR, passIntegrate()).thenEventTypes(PASSED);
    given(demoted(2))
      .when(INTEGRATOR, passIntegrate())
      .thenRefused([{ code: 'no-role', role: 'integrator', account: INTEGRATOR }]);
  });
});

test('an integration cannot pass once a peer has ended its branch', () => {
  const ending = changeSet([], { endsBranch: BRANCH });
  const past = staffed()
    .branched()
    .integrating({ branch: BRANCH })
    .after(INTEGRATOR, recordBuild())
    .received(ending)
    .after(REVIEWER, passReview({ change: changeFor(ending) }))
    .integrate(changeFor(ending));
  given(past)
    .when(INTEGRATOR, passIntegrate())
    .thenRefused([{ code: 'branch-closed' }]);
});
