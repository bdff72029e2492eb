import { describe, test } from 'vitest';
import { step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  DEV,
  hashFor,
  keyFor,
  PEER_KEY,
  SITE,
  SITE_KEY,
  TEXT,
  TRUNK,
  UNKNOWN,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, receiptFor, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId } from '../history/revision.js';
import { treeHeadOf } from '../log/rows.js';

const site = PEER_KEY.publicKey;
const notAdministrator = { role: 'administrator', account: DEV };
const headOf = (past) => treeHeadOf(past.state, past.size);

describe('a promise of trust', () => {
  const invitation = hashFor('invitation');
  const promise = { type: 'PromiseTrust', invitation };
  const redeem = { type: 'RedeemTrust', invitation, site };
  const REDEEMED = [
    { type: 'TrustRedeemed', invitation },
    { type: 'SiteTrusted', site },
  ];
  const key = keyFor('administrator').publicKey;
  const promised = (rules) =>
    staffed({ rules })
      .granting(DEV, 'administrator')
      .after(SITE, { type: 'AddKey', account: ADMIN, key, held: false, vouchedBy: SITE })
      .after(ADMIN, promise, { key });

  test('is made by an administrator', () => {
    given(staffed())
      .when(ADMIN, promise)
      .thenEvents([{ type: 'TrustPromised', invitation }]);
    given(staffed())
      .when(DEV, promise)
      .thenRefused([{ code: 'no-role', ...notAdministrator }]);
  });

  test('is redeemed once', () => {
    given(promised(2)).when(SITE, redeem).thenEvents(REDEEMED);
    given(promised(2).after(SITE, redeem))
      .when(SITE, redeem)
      .thenRefused([{ code: 'not-found', what: 'the promise of trust' }]);
  });

  test.each([
    ['loses the role', (past) => past.revoking(ADMIN, 'administrator')],
    ['loses the key', (past) => past.after(SITE, { type: 'RevokeKey', key })],
  ])('ends when its maker %s, from version 2', (_, lose) => {
    given(lose(promised(1)))
      .when(SITE, redeem)
      .thenEvents(REDEEMED);
    given(lose(promised(2)))
      .when(SITE, redeem)
      .thenRefused([{ code: 'not-found', what: 'the promise of trust' }]);
  });
});

describe('receipts that come alone', () => {
  const set = changeSet([revision('peer.c', 'theirs')]);
  const [known, fresh] = [1, 2].map((record) => receiptFor(set, { record }));
  const past = staffed().received(set, [known]);
  const receiveReceipts = (...receipts) => ({ type: 'ReceiveReceipts', receipts });

  test('each new one is added once', () => {
    given(past)
      .when(SITE, receiveReceipts(known, fresh, fresh))
      .thenEvents([{ type: 'ReceiptsAdded', changeSet: changeSetId(set), receipts: [fresh] }]);
  });

  test('each must be genuine, and about a change set that is here', () => {
    given(past)
      .when(SITE, receiveReceipts({ ...fresh, signature: known.signature }))
      .thenRefused([{ code: 'bad-signature' }]);
    given(staffed())
      .when(SITE, receiveReceipts(fresh))
      .thenRefused([{ code: 'missing-dependency', needs: changeSetId(set) }]);
  });
});

describe('a restore', () => {
  const markRestore = (head) => ({ type: 'MarkRestore', ...head });
  const detail = 'it does not name the log that it continues';

  test('names the log up to the previous record', () => {
    const head = headOf(staffed());
    given(staffed())
      .when(SITE, markRestore(head))
      .thenEvents([{ type: 'LogRestored', ...head }]);
    given(staffed())
      .when(SITE, markRestore({ ...head, root: WRONG_HASH }))
      .thenRefused([{ code: 'malformed', detail }]);
    given(staffed().after(SITE, markRestore(head)))
      .when(SITE, markRestore(head))
      .thenRefused([{ code: 'malformed', detail }]);
  });

  test('may name the log just before the record that raised the rules', () => {
    const old = staffed({ rules: 1 });
    given(old.after(SITE, { type: 'RaiseRules', rules: 2 }))
      .when(SITE, markRestore(headOf(old)))
      .thenEventTypes(['LogRestored']);
  });

  test('of a peer is accepted by an administrator', () => {
    const accept = { type: 'AcceptRestore', site, held: 'longer', offered: 'shorter' };
    given(staffed())
      .when(ADMIN, accept)
      .thenEvents([{ ...accept, type: 'RestoreAccepted' }]);
    given(staffed().after(ADMIN, accept))
      .when(DEV, accept)
      .thenRefused([{ code: 'no-role', ...notAdministrator }]);
  });
});

describe('promoting a mirror', () => {
  const promote = (past) => ({ type: 'PromoteMirror', ...headOf(past), site, administrator: UNKNOWN, name: TEXT });

  test.each([
    [1, undefined],
    [2, true],
  ])('whoever promotes it gets the roles on every branch, in version %i', (rules, inherited) => {
    const past = staffed({ rules }).branched();
    const granted = (fields) =>
      ['administrator', 'developer', 'reviewer', 'integrator'].map((role) => ({
        type: 'RoleGranted',
        account: UNKNOWN,
        role,
        ...fields,
      }));
    given(past)
      .when(SITE, promote)
      .thenEvents([
        { type: 'MirrorPromoted', ...headOf(past), site },
        { type: 'AccountIntroduced', account: UNKNOWN, name: TEXT },
        ...granted({ branch: TRUNK }),
        ...granted({ branch: BRANCH, inherited }),
      ]);
  });

  test("a site's own log cannot be promoted", () => {
    given(staffed().after(SITE, promote))
      .when(SITE, promote)
      .thenRefused([{ code: 'malformed', detail: 'the log is no mirror' }]);
  });

  test("the lost site's receipts are then trusted", () => {
    const set = changeSet([revision('lost.c', 'lost')]);
    const past = staffed()
      .after(SITE, promote)
      .received(set, [receiptFor(set, { key: SITE_KEY })]);
    given(past)
      .when(SITE, step('AcceptTrusted', { change: changeFor(set) }))
      .thenEventsLike([{ type: 'ReviewAccepted', site: SITE_KEY.publicKey }]);
  });
});
