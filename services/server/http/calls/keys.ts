// How keys are listed, added, revoked and confirmed.

import { z } from 'zod';
import { list, MAX_FILES, publicKey } from '../../../../events/commands/parts.js';
import { keys } from '../../../../events/log/rows.js';
import { Problem } from '../../../../events/problem.js';
import type { PublicKey } from '../../../../events/signing.js';
import { derivesFromSite, revocableKeys } from '../../../../events/site/people.js';
import { type Account, accounts, suspendedKeys } from '../../../../events/site/rows.js';
import type { KeyCalls, KeyView } from '../../../../protocols/api/access-calls.js';
import { signerOf } from '../../../../protocols/api/wire.js';
import { readText } from '../../../reader/blobs.js';
import { NotFound } from '../../../reader/queries/reader.js';
import { accountOf, auditsSite, Forbidden } from '../../site/access.js';
import { accountNamed } from '../../site/account-names.js';
import { record } from '../../site/accounts.js';
import { carryOutRemovalsEverywhere } from '../../site/removals.js';
import type { SiteIdentity, SiteLogs, SiteNotices, SiteSecret } from '../../site/site.js';
import type { CallContext, Calls } from './call.js';

type Site = SiteIdentity & SiteSecret & SiteLogs & SiteNotices;

async function listKeys({ site, caller }: CallContext<Site>, { all }: { all: boolean }): Promise<KeyView[]> {
  if (all && !caller.owner && !auditsSite(caller.account))
    throw new Forbidden("only the site's owner and auditors may see everyone's keys", 'Leave out --all.');
  const directory = await site.directory();
  const snapshot = directory.snapshot();
  const views: KeyView[] = [];
  for await (const [, account] of snapshot.rows<Account>({ prefix: accounts.prefix() })) {
    if (!all && account.id !== accountOf(caller).id) continue;
    const user = await readText(directory.content, account.name);
    for (const key of account.keys) {
      const row = keys.need(snapshot.state, key);
      const revoked = row.revoked || account.removal !== null;
      const suspended = !revoked && suspendedKeys.get(snapshot.state, key) === true;
      views.push({ user, key, revoked, held: derivesFromSite(row), suspended });
    }
  }
  return views;
}

async function revokeKey({ site, caller }: CallContext<Site>, { key }: { key: PublicKey }): Promise<null> {
  const directory = await site.directory();
  const row = keys.get(directory.snapshot().state, key);
  if (row === undefined || (!caller.owner && row.account !== accountOf(caller).id))
    throw new NotFound('you have no such key', 'See yours: aegis key list');
  if (derivesFromSite(row))
    throw new Problem(
      "that key derives from the site's own, and lasts as long as that",
      'Remove the account instead: aegis remove-user NAME',
    );
  await record(directory, { type: 'RevokeKey', key });
  await carryOutRemovalsEverywhere(site);
  return null;
}

/** Revokes all of an account's keys in one record, so that none can create a key or invitation in between. */
async function revokeKeys({ site, caller }: CallContext<Site>, { name }: { name: string }): Promise<PublicKey[]> {
  const me = accountOf(caller);
  const account = await accountNamed(site, name, me);
  if (account === undefined || (!caller.owner && account.id !== me.id))
    throw new NotFound(`you can revoke no keys of ${JSON.stringify(name)}`, 'See the keys: aegis key list --all');
  const directory = await site.directory();
  const before = directory.snapshot(
    (await record(directory, { type: 'RevokeKeys', account: account.id, by: me.id })) - 1,
  );
  await carryOutRemovalsEverywhere(site);
  return revocableKeys(before.state, accounts.need(before.state, account.id));
}

export const KEY_CALLS: Calls<keyof KeyCalls, Site> = {
  keys: { who: 'member', args: z.object({ all: z.boolean() }), run: listKeys },
  addKey: {
    who: 'member',
    args: z.object({ proof: z.string().max(300) }),
    async run({ site, caller }, { proof }) {
      const key = signerOf(proof, site.key.publicKey);
      if (key === undefined || key === site.key.publicKey)
        throw new Problem('the new key has not signed the request', 'Use: aegis key rotate');
      const account = accountOf(caller).id;
      await record(await site.directory(), { type: 'AddOwnKey', account, key, askedWith: caller.key });
      return null;
    },
  },
  revokeKey: { who: 'member', args: z.object({ key: publicKey }), run: revokeKey },
  revokeKeys: { who: 'member', args: z.object({ name: z.string().max(200) }), run: revokeKeys },
  confirmKeys: {
    who: 'owner',
    args: z.object({ keys: list(publicKey, MAX_FILES) }),
    async run({ site, caller }, { keys: confirmed }) {
      const by = accountOf(caller).id;
      const directory = await site.directory();
      await record(directory, ...confirmed.map((key) => ({ type: 'SuspendKey', key, suspended: false, by }) as const));
      return null;
    },
  },
};
