import { test } from 'vitest';
import { given } from '../../test/support/rules/given.js';
import { DEV, keyFor, SITE, UNKNOWN } from '../../test/support/rules/names.js';
import { newLog } from '../../test/support/rules/project.js';

const key = keyFor('developer').publicKey;
const addKey = { type: 'AddKey', account: DEV, key, held: false, vouchedBy: SITE };
const revokeKey = { type: 'RevokeKey', key };
const withKey = newLog().after(SITE, addKey);
const revoked = withKey.after(SITE, revokeKey);

test('a key is added to a known account', () => {
  given(newLog())
    .when(SITE, addKey)
    .thenEvents([{ ...addKey, type: 'KeyAdded' }]);
  given(newLog())
    .when(SITE, { ...addKey, account: UNKNOWN })
    .thenRefused([{ code: 'not-found', what: 'the account' }]);
});

test('a key is never added twice, even after it is revoked', () => {
  for (const past of [withKey, revoked])
    given(past)
      .when(SITE, addKey)
      .thenRefused([{ code: 'taken', what: 'the key' }]);
});

test('a known key is revoked once', () => {
  given(withKey)
    .when(SITE, revokeKey)
    .thenEvents([{ type: 'KeyRevoked', key }]);
  given(revoked).when(SITE, revokeKey).thenEvents([]);
  given(newLog())
    .when(SITE, revokeKey)
    .thenRefused([{ code: 'not-found', what: 'the key' }]);
});
