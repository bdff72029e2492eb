import { test } from 'vitest';
import { ADMIN_KEY, DEV_KEY, siteDirectory } from '../../test/support/rules/directory.js';
import { given, timeOf } from '../../test/support/rules/given.js';
import { ADMIN, DEV, hashFor, keyFor, SITE, UNKNOWN } from '../../test/support/rules/names.js';

const invitation = hashFor('secret');
const terms = {
  type: 'MakeInvitation',
  invitation,
  grant: { kind: 'user', account: DEV },
  expires: timeOf(100),
  by: ADMIN,
};
const make = { ...terms, key: ADMIN_KEY };
const use = { type: 'UseInvitation', invitation, key: keyFor('laptop').publicKey };
const withdraw = { type: 'WithdrawInvitation', invitation, by: ADMIN };
const made = siteDirectory().after(SITE, make);

test('an invitation is made once', () => {
  given(siteDirectory())
    .when(SITE, make)
    .thenEvents([{ ...make, type: 'InvitationMade' }]);
  given(made)
    .when(SITE, make)
    .thenRefused([{ code: 'taken', what: 'the invitation' }]);
});

test('it works up to the moment that it expires', () => {
  const expiring = (expires) =>
    siteDirectory().after(SITE, { ...make, grant: { kind: 'peer', project: UNKNOWN }, expires });
  const now = timeOf(made.size + 1);
  given(expiring(now))
    .when(SITE, use)
    .thenEvents([{ ...use, type: 'InvitationUsed' }]);
  given(expiring(now - 1))
    .when(SITE, use)
    .thenRefused([{ code: 'not-found', what: 'the invitation' }]);
});

test.each([
  ['it is used', use],
  ['it is withdrawn', withdraw],
  ["its maker's key is revoked", { type: 'RevokeKey', key: ADMIN_KEY }],
  ["its maker's key is suspended", { type: 'SuspendKey', key: ADMIN_KEY, suspended: true, by: ADMIN }],
  ['the person whom it is for is removed', { type: 'RemoveAccount', account: DEV, by: ADMIN }],
  ['all keys of that person are revoked', { type: 'RevokeKeys', account: DEV, by: ADMIN }],
])('it ends when %s', (_, command) => {
  given(made.after(SITE, command))
    .when(SITE, use)
    .thenRefused([{ code: 'not-found', what: 'the invitation' }]);
});

test("one from version 1 names no key, so any revocation of its people's keys ends it", () => {
  const revoke = { type: 'RevokeKey', key: DEV_KEY };
  const old = siteDirectory({ rules: 1 })
    .withEvents(SITE, [{ ...terms, type: 'InvitationMade' }])
    .after(SITE, { type: 'RaiseRules', rules: 2 });
  given(old).when(SITE, use).thenEventTypes(['InvitationUsed']);
  given(old.after(SITE, revoke))
    .when(SITE, use)
    .thenRefused([{ code: 'not-found', what: 'the invitation' }]);
  given(made.after(SITE, revoke)).when(SITE, use).thenEventTypes(['InvitationUsed']);
});

test('only a known invitation is withdrawn, and only while it is open', () => {
  given(made)
    .when(SITE, withdraw)
    .thenEvents([{ ...withdraw, type: 'InvitationWithdrawn' }]);
  given(made.after(SITE, use)).when(SITE, withdraw).thenEvents([]);
  given(siteDirectory())
    .when(SITE, withdraw)
    .thenRefused([{ code: 'not-found', what: 'the invitation' }]);
});

test("rules version 1 takes an invitation without its maker's key, and no other", () => {
  given(siteDirectory({ rules: 1 }))
    .when(SITE, terms)
    .thenEventsLike([{ type: 'InvitationMade', invitation }]);
  given(siteDirectory({ rules: 1 }))
    .when(SITE, make)
    .thenRefused([{ code: 'malformed', detail: 'rules version 1 has no "key"' }]);
});
