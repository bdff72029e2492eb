import { test } from 'vitest';
import { endDevelop } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { BRANCH, DEV, OTHER_REVIEWER, OUTSIDER, SITE, TRUNK } from '../../test/support/rules/names.js';
import { newLog, staffed } from '../../test/support/rules/project.js';

const raise = { type: 'RaiseRules', rules: 2 };
const RAISED = { type: 'RulesRaised', rules: 2 };

test('the site raises a log once, and never lowers it', () => {
  given(newLog({ rules: 1 }))
    .when(SITE, raise)
    .thenEvents([RAISED]);
  given(staffed({ rules: 1 }).after(SITE, raise))
    .when(SITE, raise)
    .thenEvents([]);
  given(staffed())
    .when(SITE, { ...raise, rules: 1 })
    .thenRefused([{ code: 'malformed', detail: 'rules version 1 has no "RaiseRules"' }]);
});

test('it revokes each inherited role that the parent does not hold', () => {
  const past = staffed({ rules: 1 })
    .branched()
    .granting(OUTSIDER, 'developer', { branch: BRANCH })
    .revoking(DEV, 'developer');
  given(past)
    .when(SITE, raise)
    .thenEvents([RAISED, { type: 'RoleRevoked', branch: BRANCH, account: DEV, role: 'developer' }]);
});

test('it ends provisional self-review on each branch that has more than one reviewer', () => {
  const past = staffed({ rules: 1, developerMayReview: true, newTestRequired: true })
    .branched()
    .revoking(OTHER_REVIEWER, 'reviewer', { branch: BRANCH });
  given(past)
    .when(SITE, raise)
    .thenEventsLike([
      RAISED,
      { type: 'SettingsChanged', branch: TRUNK, settings: { developerMayReview: false, reuseChangeNumbers: false } },
      { type: 'SettingsChanged', branch: BRANCH, settings: { developerMayReview: true, reuseChangeNumbers: false } },
    ]);
});

test('self-review that came without new_test_required was chosen, and stays', () => {
  given(staffed({ rules: 1, developerMayReview: true }))
    .when(SITE, raise)
    .thenEvents([RAISED]);
});

test('an open change keeps its state and its evidence', () => {
  given(staffed({ rules: 1 }).built().after(SITE, raise))
    .when(DEV, endDevelop())
    .thenEventTypes(['DevelopEnded']);
});
