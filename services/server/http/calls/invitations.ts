// How people are invited and log in, and how open invitations are listed and withdrawn.

import { z } from 'zod';
import { hash, logId } from '../../../../events/commands/parts.js';
import type { AccountId } from '../../../../events/ids.js';
import { keys } from '../../../../events/log/rows.js';
import { branches } from '../../../../events/model/tables.js';
import { ACCOUNT_KINDS, TRUNK } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { holds } from '../../../../events/rules/conditions.js';
import { isPromised } from '../../../../events/rules/peers.js';
import type { PublicKey } from '../../../../events/signing.js';
import { type Invitation, invitations } from '../../../../events/site/invitations.js';
import { accounts, projects } from '../../../../events/site/rows.js';
import { rowsOf } from '../../../../projections/rows-of.js';
import type { InvitationCalls, InvitationView } from '../../../../protocols/api/access-calls.js';
import type { AccountView } from '../../../../protocols/api/views.js';
import { invitationId } from '../../../../protocols/replication/invitation.js';
import { NotFound } from '../../../reader/queries/reader.js';
import { accountOf, auditsSite, Forbidden, projectForToken } from '../../site/access.js';
import { accountToInvite } from '../../site/account-names.js';
import { accountView, record } from '../../site/accounts.js';
import { faultOf, invitationOf, invite, makeInvitation, redeemInvitation } from '../../site/invitations.js';
import { carryOutRemovalsEverywhere } from '../../site/removals.js';
import type { SiteIdentity, SiteLogs, SiteNotices, SiteSecret } from '../../site/site.js';
import { standingIn } from '../../site/teams.js';
import type { CallContext, Calls } from './call.js';

type Site = SiteIdentity & SiteSecret & SiteLogs & SiteNotices;

/** Adds a key to the account that an invitation was made for. The inviter is recorded as vouching for the key. */
export async function logIn(
  site: SiteIdentity & SiteLogs,
  key: PublicKey,
  secret: string,
): Promise<{ site: string; account: AccountView }> {
  const { account, by } = await invitationOf(site, secret, 'user');
  const directory = await site.directory();
  if (key === site.key.publicKey || keys.get(directory.snapshot().state, key))
    throw new Problem('that key is known here already', 'Log in with a new one.');
  await redeemInvitation(site, secret, key, { type: 'AddKey', account, key, held: false, vouchedBy: by });
  return {
    site: site.settings.name,
    account: await accountView(site, accounts.need(directory.snapshot().state, account)),
  };
}

async function inviteUser(
  { site, caller }: CallContext<Site>,
  { name, kind }: InvitationCalls['inviteUser'][0],
): Promise<InvitationCalls['inviteUser'][1]> {
  const me = await accountView(site, accountOf(caller));
  if (!caller.owner && name !== me.name)
    throw new Forbidden(
      "only the site's owner may invite others",
      `To add another machine of your own: aegis site invite --user ${me.name}`,
    );
  const { account, namesakes } = await accountToInvite(site, accountOf(caller), name, kind);
  if (kind !== undefined && account.kind !== kind)
    throw new Problem(`${name} is an account of the kind "${account.kind}" already`, 'Choose another name.');
  const readmitted = caller.owner && account.removal !== null;
  if (readmitted) {
    // Finish the earlier removal in every project first, so that readmission does not restore old roles.
    await carryOutRemovalsEverywhere(site);
    await record(await site.directory(), {
      type: 'ReadmitAccount',
      account: account.id,
      by: me.id,
      undone: await standingIn(site, account.id),
    });
  }
  return { ...(await invite(site, caller, { kind: 'user', account: account.id })), readmitted, namesakes };
}

/**
 * Whether the caller is the site's owner, the inviter, the invitee, or an administrator of the project that it opens.
 */
async function concerns({ site, caller }: CallContext<Site>, { by, grant }: Invitation): Promise<boolean> {
  if (caller.owner) return true;
  const { id } = accountOf(caller);
  if (grant.kind !== 'peer' && (by === id || grant.account === id)) return true;
  if (!('project' in grant)) return false;
  const { state } = (await site.project(grant.project)).log.snapshot();
  return holds(branches.need(state, TRUNK), 'administrator', id);
}

export async function openInvitations(site: SiteLogs): Promise<Invitation[]> {
  const open: Invitation[] = [];
  for (const [, invitation] of await rowsOf((await site.directory()).snapshot(), invitations)) {
    if ((await faultOf(site, invitation)) === undefined) open.push(invitation);
  }
  return open.sort((left, right) => left.record - right.record);
}

async function viewOf(site: SiteLogs, { id, grant, by, time, expires }: Invitation): Promise<InvitationView> {
  const { state } = (await site.directory()).snapshot();
  const nameOf = async (account: AccountId) => (await accountView(site, accounts.need(state, account))).name;
  const common = {
    id,
    by: await nameOf(by),
    made: new Date(time).toISOString(),
    expires: new Date(expires).toISOString(),
  };
  if (grant.kind !== 'peer') {
    const project = grant.kind === 'git' ? projects.need(state, grant.project).label : null;
    return { ...common, kind: grant.kind, user: await nameOf(grant.account), project, trust: false };
  }
  const { entry, log } = await site.project(grant.project);
  const trust = isPromised(log.snapshot().state, id);
  return {
    ...common,
    kind: grant.mirror ? 'mirror' : grant.team ? 'team' : 'peer',
    user: null,
    project: entry.label,
    trust,
  };
}

export const INVITATION_CALLS: Calls<keyof InvitationCalls, Site> = {
  inviteUser: {
    who: 'member',
    args: z.object({ name: z.string().max(200), kind: z.enum(ACCOUNT_KINDS).optional() }),
    run: inviteUser,
  },
  invitations: {
    who: 'member',
    args: z.strictObject({}),
    async run(context) {
      const views: InvitationView[] = [];
      for (const invitation of await openInvitations(context.site)) {
        if (auditsSite(context.caller.account) || (await concerns(context, invitation)))
          views.push(await viewOf(context.site, invitation));
      }
      return views;
    },
  },
  gitToken: {
    who: 'member',
    args: z.object({ project: logId }),
    async run({ site, caller }, { project }) {
      await projectForToken(site, caller.key, project);
      const secret = await makeInvitation(site, caller, { kind: 'git', account: accountOf(caller).id, project });
      return { id: invitationId(secret), secret, address: site.address };
    },
  },
  withdrawInvitation: {
    who: 'member',
    args: z.object({ id: hash }),
    async run(context, { id }) {
      const { site, caller } = context;
      const directory = await site.directory();
      const found = invitations.get(directory.snapshot().state, id);
      if (found === undefined || (await faultOf(site, found)) || !(await concerns(context, found)))
        throw new NotFound('there is no such open invitation of yours', 'See them: aegis site invitations');
      await record(directory, { type: 'WithdrawInvitation', invitation: id, by: accountOf(caller).id });
      if (invitations.need(directory.snapshot().state, id).closed === 'used')
        throw new Problem(
          'the invitation was used just before it could be withdrawn',
          'See who came in: aegis key list --all, or aegis peer list',
        );
      return null;
    },
  },
};
