import { expect, test } from 'vitest';
import {
  createChange,
  endDevelop,
  newFile,
  openBranch,
  passIntegrate,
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
  INTEGRATOR,
  OTHER_CHANGE,
  OTHER_DEV,
  REASON,
  REVIEWER,
  SITE,
  SUB_BRANCH,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { OPEN_STATES } from '../model/types.js';

const abandon = (fields = {}) => step('AbandonChange', fields);
const reopen = (fields = {}) => step('ReopenChange', fields);
const other = { change: OTHER_CHANGE };
const otherFiles = { ...other, files: [newFile('other.c')] };

test.each(['developing', 'developed', 'approved'])('its developer abandons a change that is %s', (stage) => {
  given(staffed()[stage]())
    .when(DEV, abandon({ reason: REASON }))
    .thenEvents([{ type: 'ChangeAbandoned', change: CHANGE, reason: REASON }]);
});

test('abandoning an integration frees the branch for the next', () => {
  const past = staffed().integrating().after(DEV, abandon());
  given(past)
    .when(INTEGRATOR, passIntegrate())
    .thenRefused([{ code: 'wrong-state', state: 'abandoned', needs: ['being_integrated'] }]);
  expect(Object.keys(past.completed(otherFiles).baseline())).toEqual(['other.c']);
});

test('a change belongs to its creator, then to its developer, and always to an administrator', () => {
  const created = staffed({ developersMayCreateChanges: true }).after(OTHER_DEV, createChange(), { id: CHANGE });
  given(created).when(OTHER_DEV, abandon()).thenEventTypes(['ChangeAbandoned']);
  given(created)
    .when(DEV, abandon())
    .thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
  const begun = staffed().developing();
  given(begun)
    .when(OTHER_DEV, abandon())
    .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
  given(begun.after(ADMIN, abandon()))
    .when(REVIEWER, reopen())
    .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
});

test('a completed change, a branch and a received change set cannot be abandoned', () => {
  given(staffed().completed())
    .when(ADMIN, abandon())
    .thenRefused([{ code: 'wrong-state', state: 'completed', needs: OPEN_STATES }]);
  given(staffed().branched())
    .when(ADMIN, abandon({ change: BRANCH }))
    .thenRefused([{ code: 'is-branch' }]);
  const set = changeSet([revision('a.c', 'a')]);
  given(staffed().received(set))
    .when(ADMIN, abandon({ change: changeFor(set) }))
    .thenRefused([{ code: 'is-received' }]);
});

test('an abandoned change cannot be reviewed, or integrated even in an emergency', () => {
  const past = staffed().approved().after(DEV, abandon());
  const emergency = { reason: REASON, gates: ['review'] };
  for (const [actor, command] of [
    [REVIEWER, passReview()],
    [INTEGRATOR, step('BeginIntegrate')],
    [ADMIN, step('BeginIntegrate', { emergency })],
  ])
    expect(past.decide(actor, command).refusals).toMatchObject([{ code: 'wrong-state', state: 'abandoned' }]);
});

test('a stack is abandoned from the top, and reopened from the bottom', () => {
  const stack = staffed()
    .developing()
    .developing({ ...otherFiles, after: CHANGE });
  given(stack)
    .when(DEV, abandon())
    .thenRefused([{ code: 'stacked-on', changes: [11] }]);
  const abandoned = stack.after(DEV, abandon(other)).after(DEV, abandon());
  given(abandoned)
    .when(DEV, reopen(other))
    .thenRefused([{ code: 'base-abandoned', change: 10 }]);
  given(abandoned)
    .when(ADMIN, createChange({ after: CHANGE }))
    .thenRefused([{ code: 'base-abandoned', change: 10 }]);
  given(abandoned.after(DEV, reopen())).when(DEV, reopen(other)).thenEventTypes(['ChangeReopened']);
});

test('a reopened change has its files and its build', () => {
  given(staffed().developed().after(DEV, abandon()).after(DEV, reopen()))
    .when(DEV, endDevelop())
    .thenEventTypes(['DevelopEnded']);
  given(staffed().created().after(ADMIN, abandon()))
    .when(ADMIN, reopen())
    .thenEventsLike([{ to: 'awaiting_development' }]);
});

test('an abandoned change does not keep its branch open, and cannot be reopened once that has ended', () => {
  const past = staffed()
    .branched()
    .completed({ ...otherFiles, branch: BRANCH })
    .developing({ branch: BRANCH })
    .after(DEV, abandon());
  given(past.after(DEV, reopen()))
    .when(ADMIN, endDevelop({ change: BRANCH }))
    .thenRefused([{ code: 'branch-busy', open: 1 }]);
  given(past.ended(BRANCH))
    .when(DEV, reopen())
    .thenRefused([{ code: 'branch-closed' }]);
});

test('an abandoned change keeps its number', () => {
  given(staffed().created().after(ADMIN, abandon()))
    .when(ADMIN, createChange())
    .thenEventsLike([{ number: 11 }]);
});

test('a project that init made in the first release never reuses a number, on any branch', () => {
  const team = { rules: 1, developerMayReview: true, newTestRequired: true };
  const removed = staffed(team)
    .branched()
    .created()
    .after(ADMIN, step('RemoveChange'))
    .created({ ...other, branch: BRANCH })
    .after(ADMIN, step('RemoveChange', other))
    .after(ADMIN, setSettings({}));
  given(removed)
    .when(ADMIN, createChange())
    .thenEventsLike([{ number: 10 }]);
  const raised = removed.after(SITE, { type: 'RaiseRules', rules: 2 });
  given(raised)
    .when(ADMIN, createChange())
    .thenEventsLike([{ number: 11 }]);
  given(raised)
    .when(ADMIN, createChange({ branch: BRANCH }))
    .thenEventsLike([{ number: 11 }]);
  given(raised)
    .when(ADMIN, createChange({ number: 10 }))
    .thenRefused([{ code: 'taken', what: 'change number 10' }]);
  given(raised)
    .when(ADMIN, openBranch({ branch: SUB_BRANCH, number: 10 }))
    .thenRefused([{ code: 'taken', what: 'number 10' }]);
});

test('a classic project gives a freed number to whoever asks for it', () => {
  const removed = staffed({ reuseChangeNumbers: false }).created().after(ADMIN, step('RemoveChange'));
  given(removed)
    .when(ADMIN, createChange())
    .thenEventsLike([{ number: 11 }]);
  given(removed)
    .when(ADMIN, createChange({ number: 10 }))
    .thenEventsLike([{ number: 10 }]);
});
