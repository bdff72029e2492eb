import { describe, expect, test } from 'vitest';
import {
  beginDevelop,
  createChange,
  DESCRIPTION,
  EXEMPT,
  importedFile,
  NOT_EXEMPT,
  newTest,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  hashFor,
  OTHER_DEV,
  REVIEWER,
  TEXT,
  TRUNK,
  UNKNOWN,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';

const project = staffed({ developersMayCreateChanges: true }).imported([importedFile('a.c', 'one')]);
const edit = (fields) => step('EditChange', fields);
const peerSet = changeSet([revision('peer.c', 'theirs')]);

describe('creating a change', () => {
  test("the change gets the command's id", () => {
    given(project)
      .when(ADMIN, createChange(), { id: CHANGE })
      .thenEvents([
        {
          type: 'ChangeCreated',
          change: CHANGE,
          uuid: CHANGE,
          branch: TRUNK,
          number: 10,
          ...DESCRIPTION,
          exemptions: { test: false, baseline: false, regression: true },
          architectures: null,
          localOnly: false,
          after: null,
          takes: [],
          child: null,
        },
      ]);
    given(project.created())
      .when(ADMIN, createChange(), { id: CHANGE })
      .thenRefused([{ code: 'repeated-id' }]);
  });

  test('a developer may only with developers_may_create_changes, and never with a past', () => {
    given(project).when(DEV, createChange()).thenEventTypes(['ChangeCreated']);
    given(project)
      .when(DEV, createChange({ past: [] }))
      .thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
    given(staffed())
      .when(DEV, createChange())
      .thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
  });

  test('a number is used once', () => {
    given(project.created())
      .when(ADMIN, createChange({ number: 12 }))
      .thenEventsLike([{ number: 12 }]);
    given(project.created())
      .when(ADMIN, createChange({ number: 10 }))
      .thenRefused([{ code: 'taken', what: 'change number 10' }]);
  });

  test('it stacks only on an ordinary change of its branch', () => {
    const past = project.created().branched();
    given(past)
      .when(ADMIN, createChange({ after: CHANGE }))
      .thenEventsLike([{ after: CHANGE }]);
    for (const fields of [{ after: UNKNOWN }, { after: BRANCH }, { after: CHANGE, branch: BRANCH }])
      given(past)
        .when(ADMIN, createChange(fields))
        .thenRefused([{ code: 'not-found', what: 'the change to stack on' }]);
  });

  test('any developer may take in received changes, and no others', () => {
    const past = staffed().created().received(peerSet);
    given(past)
      .when(DEV, createChange({ takes: [changeFor(peerSet)] }))
      .thenEventTypes(['ChangeCreated']);
    given(past)
      .when(DEV, createChange({ takes: [CHANGE] }))
      .thenRefused([{ code: 'not-found', what: 'a received change' }]);
  });

  test('a branch that has ended takes no change', () => {
    given(project.branched().completed({ branch: BRANCH }).ended(BRANCH))
      .when(ADMIN, createChange({ branch: BRANCH }))
      .thenRefused([{ code: 'branch-closed' }]);
  });
});

describe('exemptions', () => {
  test.each([
    ['internal_improvement', true],
    ['external_improvement', true],
    ['external_bug', false],
    ['internal_enhancement', false],
  ])('the cause %s is exempt from tests: %s', (cause, exempt) => {
    given(project)
      .when(DEV, createChange({ cause }))
      .thenEventsLike([{ exemptions: { test: exempt, baseline: exempt, regression: true } }]);
  });

  test("the trunk's first change needs a test and no baseline test, whatever its cause", () => {
    given(staffed())
      .when(ADMIN, createChange({ cause: 'internal_improvement' }))
      .thenEventsLike([{ exemptions: { test: false, baseline: true } }]);
  });

  test('only an administrator grants more than the default', () => {
    const exemptions = { test: true, baseline: true };
    given(project)
      .when(ADMIN, createChange({ exemptions }))
      .thenEventsLike([{ exemptions: EXEMPT }]);
    given(project)
      .when(DEV, createChange({ exemptions }))
      .thenRefused([
        { code: 'needs-administrator', what: 'set test_exempt' },
        { code: 'needs-administrator', what: 'set test_baseline_exempt' },
      ]);
  });

  test('a developer may give one up, but not take back one that a test cancelled', () => {
    const past = project.developing({ cause: 'internal_improvement', files: [newTest('t.sh')] });
    given(past)
      .when(DEV, edit({ exemptions: { regression: false } }))
      .thenEventsLike([{ type: 'ExemptionsChanged', exemptions: NOT_EXEMPT }]);
    given(past)
      .when(DEV, edit({ exemptions: { test: true } }))
      .thenRefused([{ code: 'needs-administrator', what: 'set test_exempt' }]);
  });

  test('only an administrator drops an architecture that the baseline requires', () => {
    const past = project.configured({ architectures: ['linux', 'bsd'] }).developing();
    const onlyLinux = edit({ architectures: ['linux'] });
    given(past)
      .when(ADMIN, onlyLinux)
      .thenEventsLike([{ architectures: ['linux'] }]);
    given(past)
      .when(DEV, onlyLinux)
      .thenRefused([{ code: 'needs-administrator', what: 'drop the architecture "bsd"' }]);
    given(past.after(ADMIN, onlyLinux))
      .when(DEV, edit({ architectures: null }))
      .thenEventsLike([{ architectures: null }]);
  });
});

describe('editing a change', () => {
  const brief = hashFor('a better brief');
  const createdByDeveloper = project.after(DEV, createChange(), { id: CHANGE });

  test('its creator may until development begins, and then its developer', () => {
    given(createdByDeveloper)
      .when(DEV, edit({ brief }))
      .thenEventsLike([{ type: 'ChangeDescribed', ...DESCRIPTION, brief }]);
    given(createdByDeveloper)
      .when(OTHER_DEV, edit({ brief }))
      .thenRefused([{ code: 'no-role', role: 'administrator', account: OTHER_DEV }]);
    given(createdByDeveloper.after(OTHER_DEV, beginDevelop()))
      .when(DEV, edit({ brief }))
      .thenRefused([{ code: 'not-yours', role: 'developer', holder: OTHER_DEV }]);
  });

  test('an edit that changes nothing gives no event', () => {
    given(createdByDeveloper)
      .when(DEV, edit({ brief: TEXT }))
      .thenEvents([]);
  });

  test('a reviewer may edit only the description', () => {
    given(project.developed())
      .when(REVIEWER, edit({ description: brief }))
      .thenEventTypes(['ChangeDescribed']);
    given(project.developed())
      .when(REVIEWER, edit({ brief }))
      .thenRefused([{ code: 'no-role', role: 'administrator', account: REVIEWER }]);
  });

  test('a completed change keeps its UUID, though its texts may be edited', () => {
    given(project.completed()).when(ADMIN, edit({ brief })).thenEventTypes(['ChangeDescribed']);
    given(project.completed())
      .when(ADMIN, edit({ uuid: UNKNOWN }))
      .thenRefused([{ code: 'wrong-state', state: 'completed', needs: ['being_developed'] }]);
  });

  test('a UUID can be set, except on a received change set', () => {
    const past = project
      .approved()
      .after(ADMIN, edit({ uuid: UNKNOWN }))
      .integrate();
    expect(past.last('ChangeSetRecorded').changeSet.uuid).toBe(UNKNOWN);
    given(project.received(peerSet))
      .when(ADMIN, edit({ change: changeFor(peerSet), uuid: UNKNOWN }))
      .thenRefused([{ code: 'is-received' }]);
  });
});

test('its creator or an administrator removes a change, until development begins', () => {
  const past = project.after(DEV, createChange(), { id: CHANGE });
  given(past)
    .when(DEV, step('RemoveChange'))
    .thenEvents([{ type: 'ChangeRemoved', change: CHANGE }]);
  given(past).when(ADMIN, step('RemoveChange')).thenEventTypes(['ChangeRemoved']);
  given(past.after(DEV, beginDevelop()))
    .when(OTHER_DEV, step('RemoveChange'))
    .thenRefused([
      { code: 'wrong-state', state: 'being_developed', needs: ['awaiting_development'] },
      { code: 'no-role', role: 'administrator', account: OTHER_DEV },
    ]);
});
