// How people from elsewhere come by an account and keys, how keys are revoked, and what waits for a person.

import { z } from 'zod';
import { hash } from '../../events/commands/parts.js';
import { SITE_ACTOR } from '../../events/log/envelope.js';
import { type KeyRow, keys } from '../../events/log/rows.js';
import { type Branch, type Change, changes } from '../../events/model/tables.js';
import { Problem } from '../../events/problem.js';
import { holds } from '../../events/rules/conditions.js';
import { ACCOUNT_KINDS, type Account, accounts } from '../../events/site/rows.js';
import type { AccessCalls, KeyView, TaskView } from '../../protocols/api/peer-calls.js';
import { branchName } from '../../protocols/api/site-calls.js';
import type { AccountView } from '../../protocols/api/views.js';
import { signerOf } from '../../protocols/api/wire.js';
import { readText } from '../content/blobs.js';
import { allBranches } from '../queries/branches.js';
import { summaryOf } from '../queries/changes.js';
import { NotFound, openChangesOn } from '../queries/reader.js';
import { invitationOf, invite, useUp } from '../replicator/joining.js';
import { accountView, ensureAccount, record } from '../site/accounts.js';
import type { Site } from '../site/site.js';
import { accountOf, Forbidden } from './access.js';
import type { CallContext, Calls } from './site-calls.js';

/** Gives a key to the account that an invitation was made for. Whoever invited vouches for it. */
export async function logIn(site: Site, key: string, secret: string): Promise<{ site: string; account: AccountView }> {
  const [{ account, by }, directory] = [await invitationOf(site, secret, 'user'), await site.directory()];
  if (key === site.parts.key.publicKey || keys.get(directory.snapshot().state, key))
    throw new Problem('that key is known here already', 'Log in with a new one.');
  await useUp(site, secret, key);
  await record(directory, { type: 'AddKey', account, key, held: false, vouchedBy: by });
  return {
    site: site.parts.settings.name,
    account: await accountView(site, accounts.need(directory.snapshot().state, account)),
  };
}

/** A browser's key may be only the site's word too, but is its own, and can be revoked. */
const derivesFromSite = ({ held, vouchedBy }: KeyRow): boolean => held && vouchedBy === SITE_ACTOR;

async function listKeys({ site, caller }: CallContext, { all }: { all: boolean }): Promise<KeyView[]> {
  if (all && !caller.owner && caller.account?.kind !== 'auditor')
    throw new Forbidden("only the site's owner and auditors may see everyone's keys", 'Leave out --all.');
  const directory = await site.directory();
  const [snapshot, views] = [directory.snapshot(), [] as KeyView[]];
  for await (const [, account] of snapshot.rows<Account>({ prefix: accounts.prefix() })) {
    if (!all && account.id !== accountOf(caller).id) continue;
    const user = await readText(directory.content, account.name);
    for (const key of account.keys) {
      const row = keys.need(snapshot.state, key);
      views.push({ user, key, revoked: row.revoked, held: derivesFromSite(row) });
    }
  }
  return views;
}

/** The directory first, which shuts the key out. Running it again finishes what a crash left undone. */
async function revokeKey({ site, caller }: CallContext, { key }: { key: string }): Promise<null> {
  const directory = await site.directory();
  const row = keys.get(directory.snapshot().state, key);
  if (row === undefined || (!caller.owner && row.account !== accountOf(caller).id))
    throw new NotFound('you have no such key', 'See yours: aegis key list');
  if (derivesFromSite(row))
    throw new Problem(
      "that key derives from the site's own, and lasts as long as that",
      "Take the account's roles away instead.",
    );
  await record(directory, { type: 'RevokeKey', key });
  for (const { id, label } of await site.projects()) {
    const log = await site.log<{ type: 'RevokeKey'; key: string }>(id, `project "${label}"`);
    if (!log.isMirror && keys.get(log.snapshot().state, key)) await record(log, { type: 'RevokeKey', key });
  }
  return null;
}

function taskOf(change: Change, branch: Branch, me: string): TaskView['task'] | undefined {
  const { settings } = branch;
  const [developed, reviewed] = [change.developers.includes(me), change.reviewers.includes(me)];
  switch (change.state) {
    case 'being_developed':
      return change.developer === me && change.child === null ? 'develop' : undefined;
    case 'awaiting_review':
    case 'being_reviewed': {
      const free = (change.claimedBy ?? me) === me && !reviewed && (!developed || settings.developerMayReview);
      return free && holds(branch, 'reviewer', me) ? 'review' : undefined;
    }
    case 'awaiting_integration': {
      const allowed = (!developed || settings.developerMayIntegrate) && (!reviewed || settings.reviewerMayIntegrate);
      return allowed && holds(branch, 'integrator', me) ? 'integrate' : undefined;
    }
    default:
      return change.state === 'being_integrated' && change.integrator === me ? 'integrate' : undefined;
  }
}

async function listTasks({ site, caller }: CallContext): Promise<TaskView[]> {
  const [me, tasks] = [accountOf(caller).id, [] as TaskView[]];
  for (const { id, label, hidden } of await site.projects()) {
    if (hidden) continue;
    const { log } = await site.project(id);
    const snapshot = log.snapshot();
    for (const branch of allBranches(snapshot.state)) {
      for (const open of await openChangesOn(snapshot, branch.id)) {
        const change = changes.need(snapshot.state, open);
        const task = taskOf(change, branch, me);
        if (task === undefined) continue;
        const { brief, developer, time } = await summaryOf({ ...snapshot, blobs: log.content }, change);
        tasks.push({ project: branchName(label, branch.version), change: change.number, task, brief, developer, time });
      }
    }
  }
  return tasks;
}

export const ACCESS_CALLS: Calls<keyof AccessCalls> = {
  inviteUser: {
    who: 'member',
    args: z.object({ name: z.string().max(200), kind: z.enum(ACCOUNT_KINDS).optional() }),
    async run({ site, caller }, { name, kind }) {
      const me = await accountView(site, accountOf(caller));
      if (!caller.owner && name !== me.name)
        throw new Forbidden(
          "only the site's owner may invite others",
          `To add another machine of your own: aegis site invite --user ${me.name}`,
        );
      const account = await ensureAccount(site, name, { by: me.id, kind });
      if (kind !== undefined && account.kind !== kind)
        throw new Problem(`${name} is an account of the kind "${account.kind}" already`, 'Choose another name.');
      return { invitation: (await invite(site, { kind: 'user', account: account.id }, me.id)).invitation };
    },
  },
  keys: { who: 'member', args: z.object({ all: z.boolean() }), run: listKeys },
  addKey: {
    who: 'member',
    args: z.object({ proof: z.string().max(300) }),
    async run({ site, caller }, { proof }) {
      const [key, { id }] = [signerOf(proof, site.parts.key.publicKey), accountOf(caller)];
      if (key === undefined || key === site.parts.key.publicKey)
        throw new Problem('the new key has not signed the request', 'Use: aegis key rotate');
      await record(await site.directory(), { type: 'AddKey', account: id, key, held: false, vouchedBy: id });
      return null;
    },
  },
  revokeKey: { who: 'member', args: z.object({ key: hash }), run: revokeKey },
  tasks: { who: 'member', args: z.strictObject({}), run: listTasks },
};
