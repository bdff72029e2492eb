import { test } from 'vitest';
import { DEV_KEY, siteDirectory } from '../../test/support/rules/directory.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  DEV,
  hashFor,
  keyFor,
  OUTSIDER,
  REVIEWER,
  SITE,
  TEXT,
  UNKNOWN,
} from '../../test/support/rules/names.js';

const site = siteDirectory();
const newKey = keyFor('laptop').publicKey;
const addOwnKey = { type: 'AddOwnKey', account: DEV, key: newKey, askedWith: DEV_KEY };
const about = (type) => ({ type, account: DEV, by: ADMIN });
const removed = site.after(SITE, about('RemoveAccount'));

test("an account's name is used once", () => {
  const create = {
    type: 'CreateAccount',
    account: REVIEWER,
    handle: hashFor('bo'),
    name: TEXT,
    kind: 'user',
    by: ADMIN,
  };
  given(site)
    .when(SITE, create)
    .thenEvents([{ ...create, type: 'AccountCreated' }]);
  given(site.after(SITE, create))
    .when(SITE, { ...create, account: OUTSIDER })
    .thenRefused([{ code: 'taken', what: 'the name' }]);
});

test('a profile belongs to a known account', () => {
  const setProfile = { type: 'SetProfile', account: DEV, profile: TEXT };
  given(site)
    .when(SITE, setProfile)
    .thenEvents([{ ...setProfile, type: 'ProfileSet' }]);
  given(site.after(SITE, setProfile))
    .when(SITE, { ...setProfile, account: UNKNOWN })
    .thenRefused([{ code: 'not-found', what: 'the account' }]);
});

test('a person adds a key only with one that is still valid', () => {
  given(site)
    .when(SITE, addOwnKey)
    .thenEvents([{ type: 'KeyAdded', account: DEV, key: newKey, held: false, vouchedBy: DEV }]);
  for (const past of [site.after(SITE, { type: 'RevokeKey', key: DEV_KEY }), removed])
    given(past)
      .when(SITE, addOwnKey)
      .thenRefused([{ code: 'revoked-key' }]);
});

test("revoking an account's keys spares one that derives from the site's", () => {
  const past = site.after(SITE, { type: 'AddKey', account: DEV, key: newKey, held: true, vouchedBy: SITE });
  given(past)
    .when(SITE, about('RevokeKeys'))
    .thenEvents([{ type: 'KeyRevoked', key: DEV_KEY }, about('AccountShutOut')]);
});

test('an account is removed once, with its keys', () => {
  given(site)
    .when(SITE, about('RemoveAccount'))
    .thenEvents([{ type: 'KeyRevoked', key: DEV_KEY }, about('AccountShutOut'), about('AccountRemoved')]);
  given(removed).when(SITE, about('RemoveAccount')).thenEvents([]);
});

test('a removed account is readmitted once', () => {
  given(removed)
    .when(SITE, about('ReadmitAccount'))
    .thenEvents([about('AccountReadmitted')]);
  given(removed.after(SITE, about('ReadmitAccount')))
    .when(SITE, about('ReadmitAccount'))
    .thenEvents([]);
});

test('a known key is suspended, and confirmed again', () => {
  const suspend = (suspended, key = DEV_KEY) => ({ type: 'SuspendKey', key, suspended, by: ADMIN });
  const suspended = site.after(SITE, suspend(true));
  given(suspended)
    .when(SITE, suspend(false))
    .thenEvents([{ ...suspend(false), type: 'KeySuspensionSet' }]);
  given(suspended.after(SITE, suspend(false)))
    .when(SITE, suspend(false))
    .thenEvents([]);
  given(site)
    .when(SITE, suspend(true, newKey))
    .thenRefused([{ code: 'not-found', what: 'the key' }]);
});
