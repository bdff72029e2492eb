import { describe, test } from 'vitest';
import { passReview, removeAccount, settingsWith, step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  hashFor,
  INTEGRATOR,
  OTHER_REVIEWER,
  PEER_KEY,
  REASON,
  REVIEWER,
  SITE,
  TEXT,
  TRUNK,
  UNKNOWN,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

const site = PEER_KEY.publicKey;
const claims = [CHANGE, UNKNOWN];

describe('removing an account', () => {
  test('it loses its roles on every branch, once', () => {
    const past = staffed().branched();
    given(past)
      .when(SITE, removeAccount(DEV))
      .thenEvents([
        { type: 'AccountRemoved', account: DEV, by: ADMIN },
        { type: 'RoleRevoked', branch: TRUNK, account: DEV, role: 'developer' },
        { type: 'RoleRevoked', branch: BRANCH, account: DEV, role: 'developer' },
      ]);
    given(past.after(SITE, removeAccount(DEV)))
      .when(SITE, removeAccount(DEV))
      .thenEvents([]);
  });

  test('whoever removes the last administrator takes over, and the trust that they gave ends', () => {
    given(staffed().trusting())
      .when(SITE, removeAccount(ADMIN, { by: DEV, sites: [site, WRONG_HASH] }))
      .thenEventsLike([
        { type: 'AccountRemoved' },
        { type: 'RoleRevoked', account: ADMIN },
        { type: 'RoleGranted', account: DEV, role: 'administrator' },
        { type: 'SiteDistrusted', site },
      ]);
  });

  test('a review that it claimed is released', () => {
    const claimed = staffed({ developEndAction: 'goto_awaiting_review' })
      .developed()
      .after(REVIEWER, step('BeginReview'));
    given(claimed)
      .when(SITE, removeAccount(REVIEWER, { claims }))
      .thenEventTypes(['AccountRemoved', 'RoleRevoked', 'ReviewBeginUndone']);
    given(claimed)
      .when(SITE, removeAccount(OTHER_REVIEWER, { claims }))
      .thenEventTypes(['AccountRemoved', 'RoleRevoked']);
  });

  test('an integration that it began is undone', () => {
    given(staffed().integrating())
      .when(SITE, removeAccount(INTEGRATOR, { claims }))
      .thenEventsLike([{}, {}, { type: 'IntegrationUndone', change: CHANGE, to: 'awaiting_integration' }]);
    given(staffed().integrating())
      .when(SITE, removeAccount(REVIEWER, { claims }))
      .thenEventTypes(['AccountRemoved', 'RoleRevoked']);
  });

  test('it must exist, and cannot remove itself', () => {
    given(staffed())
      .when(SITE, removeAccount(UNKNOWN))
      .thenRefused([{ code: 'not-found', what: 'the account' }]);
    given(staffed())
      .when(SITE, removeAccount(ADMIN))
      .thenRefused([{ code: 'malformed', detail: 'an account cannot remove itself' }]);
  });

  test('version 1 has no such command', () => {
    given(staffed({ rules: 1 }))
      .when(SITE, removeAccount(DEV))
      .thenRefused([{ code: 'malformed', detail: 'rules version 1 has no "RemoveAccount"' }]);
  });
});

describe('succeeding an account', () => {
  const succeed = { type: 'SucceedAccount', account: REVIEWER, former: DEV };
  const succeeded = staffed().developed().after(SITE, succeed);

  test('both must exist, and it is recorded once', () => {
    given(staffed())
      .when(SITE, succeed)
      .thenEvents([{ ...succeed, type: 'AccountSucceeded' }]);
    given(succeeded).when(SITE, succeed).thenEvents([]);
    given(staffed())
      .when(SITE, { ...succeed, former: UNKNOWN })
      .thenRefused([{ code: 'not-found', what: 'the account' }]);
  });

  test('what the former account developed counts as its own', () => {
    given(succeeded)
      .when(REVIEWER, passReview())
      .thenRefused([{ code: 'own-change', did: 'developed', act: 'review' }]);
  });
});

test('after a restore, the site repeats what was taken away since the backup', () => {
  const role = { branch: TRUNK, account: DEV, role: 'developer' };
  const details = hashFor('not public');
  const erasure = { erased: TEXT, reason: REASON };
  const repeat = {
    type: 'RepeatRemovals',
    by: ADMIN,
    roles: [role],
    sites: [site],
    unpublished: [
      { branch: TRUNK, details },
      { branch: UNKNOWN, details },
    ],
    erased: [erasure],
  };
  given(staffed().trusting())
    .when(SITE, repeat)
    .thenEvents([
      { type: 'RoleRevoked', ...role },
      { type: 'SiteDistrusted', site },
      { type: 'SettingsChanged', branch: TRUNK, settings: settingsWith(), details },
      { type: 'BlobErased', ...erasure },
    ]);
  given(staffed())
    .when(SITE, { ...repeat, by: UNKNOWN })
    .thenRefused([{ code: 'not-found', what: 'the account' }]);
});
