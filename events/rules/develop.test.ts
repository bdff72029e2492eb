import { describe, test } from 'vitest';
import { beginDevelop, EXEMPT, editedFile, endDevelop, newTest, step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  fileId,
  hashFor,
  OTHER_CHANGE,
  OTHER_DEV,
  REASON,
  REVIEWER,
  TEXT,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, receiptFor, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';

const created = staffed().created();
const developing = staffed().developing();
const changeOwner = (fields = {}) => step('ChangeOwner', { developer: OTHER_DEV, directory: TEXT, ...fields });

describe('beginning development', () => {
  test('a developer takes a change that awaits development', () => {
    given(created)
      .when(DEV, beginDevelop())
      .thenEvents([{ type: 'DevelopBegun', change: CHANGE, developer: DEV, directory: TEXT }]);
    given(created)
      .when(REVIEWER, beginDevelop())
      .thenRefused([{ code: 'no-role', role: 'developer', account: REVIEWER }]);
    given(developing)
      .when(OTHER_DEV, beginDevelop())
      .thenRefused([{ code: 'wrong-state', state: 'being_developed', needs: ['awaiting_development'] }]);
  });

  test('only an administrator assigns it to someone else', () => {
    given(created)
      .when(ADMIN, beginDevelop({ developer: DEV }))
      .thenEventsLike([{ type: 'DevelopBegun', developer: DEV }]);
    given(created)
      .when(OTHER_DEV, beginDevelop({ developer: DEV }))
      .thenRefused([{ code: 'no-role', role: 'administrator', account: OTHER_DEV }]);
  });

  test('a change on a branch that a peer has ended cannot begin', () => {
    const ending = changeSet([], { endsBranch: BRANCH });
    const past = staffed()
      .branched()
      .created({ branch: BRANCH })
      .trusting()
      .received(ending, [receiptFor(ending)]);
    given(past)
      .when(DEV, beginDevelop())
      .thenRefused([{ code: 'branch-closed' }]);
  });
});

describe('undoing the beginning', () => {
  test('its developer or an administrator may, and its files are withdrawn', () => {
    const events = [
      { type: 'FileWithdrawn', change: CHANGE, file: fileId('main.c'), path: 'main.c' },
      { type: 'DevelopBeginUndone', change: CHANGE },
    ];
    given(developing).when(DEV, step('UndoBeginDevelop')).thenEvents(events);
    given(developing).when(ADMIN, step('UndoBeginDevelop')).thenEvents(events);
    given(developing)
      .when(OTHER_DEV, step('UndoBeginDevelop'))
      .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
  });

  test('the exemptions that a test cancelled come back', () => {
    given(staffed().developing({ files: [newTest('t.sh')] }))
      .when(DEV, step('UndoBeginDevelop'))
      .thenEventsLike([
        { type: 'FileWithdrawn' },
        { type: 'ExemptionsChanged', exemptions: EXEMPT },
        { type: 'DevelopBeginUndone' },
      ]);
  });

  test('another developer can then begin', () => {
    given(created.after(DEV, beginDevelop()).after(DEV, step('UndoBeginDevelop')))
      .when(OTHER_DEV, beginDevelop())
      .thenEventTypes(['DevelopBegun']);
  });

  test('a branch cannot be undone so', () => {
    given(staffed().branched())
      .when(ADMIN, step('UndoBeginDevelop', { change: BRANCH }))
      .thenRefused([{ code: 'is-branch' }]);
  });
});

describe('during development', () => {
  test('an administrator hands a change to another developer', () => {
    given(developing)
      .when(ADMIN, changeOwner())
      .thenEvents([{ type: 'OwnerChanged', change: CHANGE, developer: OTHER_DEV, directory: TEXT }]);
    given(developing)
      .when(DEV, changeOwner({ developer: REVIEWER }))
      .thenRefused([
        { code: 'no-role', role: 'administrator', account: DEV },
        { code: 'no-role', role: 'developer', account: REVIEWER },
      ]);
  });

  test('a branch has no owner to change', () => {
    given(staffed().branched())
      .when(ADMIN, changeOwner({ change: BRANCH }))
      .thenRefused([{ code: 'is-branch' }]);
  });

  test('its developer moves the work area, for as long as they hold the role', () => {
    const move = step('MoveWorkArea', { directory: hashFor('elsewhere') });
    given(developing)
      .when(DEV, move)
      .thenEvents([{ ...move, type: 'WorkAreaMoved' }]);
    given(developing.after(DEV, move).revoking(DEV, 'developer'))
      .when(DEV, move)
      .thenRefused([{ code: 'no-role', role: 'developer', account: DEV }]);
  });

  test('a test can be waived only with new_test_required', () => {
    const waive = step('WaiveNewTest', { waiver: REASON });
    given(staffed({ newTestRequired: true }).developing())
      .when(DEV, waive)
      .thenEvents([{ type: 'NewTestWaived', change: CHANGE, waiver: REASON }]);
    given(developing)
      .when(DEV, waive)
      .thenRefused([{ code: 'no-waivers' }]);
    given(developing)
      .when(DEV, step('WaiveNewTest', { waiver: null }))
      .thenEventTypes(['NewTestWaived']);
  });
});

describe('ending development', () => {
  const built = staffed().built();

  test.each([
    ['goto_being_reviewed', 'being_reviewed'],
    ['goto_awaiting_review', 'awaiting_review'],
    ['goto_awaiting_integration', 'awaiting_integration'],
  ])('%s leads to %s', (developEndAction, to) => {
    const past = staffed({ developEndAction, developerMayReview: true }).built();
    given(past)
      .when(DEV, endDevelop())
      .thenEvents([{ type: 'DevelopEnded', change: CHANGE, digest: past.digest(), to, afterDigest: null }]);
  });

  test('only its developer ends it, and only with the content that they saw', () => {
    given(built)
      .when(OTHER_DEV, endDevelop({ digest: WRONG_HASH }))
      .thenRefused([
        { code: 'not-yours', role: 'developer', holder: DEV },
        { code: 'content-changed', shown: WRONG_HASH, current: built.digest() },
      ]);
  });

  test('a wrong state is named alone', () => {
    given(created)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'wrong-state', state: 'awaiting_development', needs: ['being_developed'] }]);
  });

  test("the baseline's policy command must have passed", () => {
    const past = staffed().configured({ developEndCommand: true }).built();
    given(past)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'policy-needed' }]);
    given(past)
      .when(DEV, endDevelop({ policyPassed: true }))
      .thenEventTypes(['DevelopEnded']);
  });

  test('a stacked change records the digest of the change below it', () => {
    const past = staffed()
      .developed({ change: OTHER_CHANGE })
      .built({ after: OTHER_CHANGE, files: [editedFile('main.c', 'more')] });
    given(past)
      .when(DEV, endDevelop())
      .thenEventsLike([{ afterDigest: past.digest(OTHER_CHANGE) }]);
  });
});

describe('reopening development', () => {
  test('its developer may, until integration begins', () => {
    given(staffed().approved())
      .when(DEV, step('UndoEndDevelop'))
      .thenEvents([{ type: 'DevelopEndUndone', change: CHANGE }]);
    given(staffed().integrating())
      .when(DEV, step('UndoEndDevelop'))
      .thenRefused([
        {
          code: 'wrong-state',
          state: 'being_integrated',
          needs: ['awaiting_review', 'being_reviewed', 'awaiting_integration'],
        },
      ]);
  });

  test('a received change set has no development to reopen', () => {
    const set = changeSet([revision('peer.c', 'theirs')]);
    given(staffed().received(set))
      .when(DEV, step('UndoEndDevelop', { change: changeFor(set) }))
      .thenRefused([{ code: 'is-received' }]);
  });
});
