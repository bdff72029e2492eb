// Creates invitations, and checks whether one is still valid.
import { randomBytes } from 'node:crypto';
import type { Hash } from '../../../events/hash.js';
import type { AccountId, LogId } from '../../../events/ids.js';
import { branches, demotions } from '../../../events/model/tables.js';
import { TRUNK } from '../../../events/model/types.js';
import type { Problem } from '../../../events/problem.js';
import { holds } from '../../../events/rules/conditions.js';
import type { PublicKey } from '../../../events/signing.js';
import type { Grant, Invitation } from '../../../events/site/invitations.js';
import { invitationFault, invitations } from '../../../events/site/invitations.js';
import type { SiteCommand } from '../../../events/site/machine.js';
import { projects } from '../../../events/site/rows.js';
import { explainAll } from '../../../protocols/api/explain.js';
import { invitationId, writeInvitation } from '../../../protocols/replication/invitation.js';
import type { Caller } from './access.js';
import { accountOf, Unauthenticated } from './access.js';
import { record } from './accounts.js';
import type { SiteIdentity, SiteLogs } from './site.js';

const MINUTE_MS = 60 * 1000;
const WEEK_MS = 7 * 24 * 60 * MINUTE_MS;
/** A git token is for a machine, which should not stop working on a date that nobody remembers. */
const VALID_FOR_MS = { user: WEEK_MS, peer: WEEK_MS, browser: 10 * MINUTE_MS, git: 5200 * WEEK_MS };

/** Returns the secret. The site stores only its hash. */
export async function makeInvitation(site: SiteLogs, caller: Caller, grant: Grant): Promise<string> {
  const secret = randomBytes(32).toString('hex');
  await record(await site.directory(), {
    type: 'MakeInvitation',
    invitation: invitationId(secret),
    grant,
    expires: Date.now() + VALID_FOR_MS[grant.kind],
    by: accountOf(caller).id,
    key: caller.key,
  });
  return secret;
}

/** Returns the invitation string to give to the invitee, and the id under which it is listed. */
export async function invite(
  site: SiteIdentity & SiteLogs,
  caller: Caller,
  grant: Exclude<Grant, { kind: 'browser' | 'git' }>,
): Promise<{ invitation: string; id: Hash }> {
  const secret = await makeInvitation(site, caller, grant);
  const invitation = writeInvitation({ kind: grant.kind, key: site.key.publicKey, secret, ...site.address });
  return { id: invitationId(secret), invitation };
}

/** Returns why the invitation is invalid, as words that follow "the invitation", or undefined if it is valid. */
export async function faultOf(site: SiteLogs, invitation: Invitation): Promise<string | undefined> {
  const { state: directory } = (await site.directory()).snapshot();
  const { grant, by, time } = invitation;
  const fault = invitationFault(directory, invitation, Date.now());
  if (fault !== undefined || !('project' in grant)) return fault;
  if (projects.get(directory, grant.project)?.hidden !== false) return 'is for a project that was removed';
  if (grant.kind === 'git') return undefined;
  const { state } = (await site.project(grant.project)).log.snapshot();
  // Regaining the administrator role does not make the invitation valid again.
  const demoted = (demotions.get(state, by)?.time ?? 0) >= time;
  if (demoted || !holds(branches.need(state, TRUNK), 'administrator', by))
    return 'ended when the person who made it ceased to be an administrator';
  return undefined;
}

const unusable = (why: string): Problem => new Unauthenticated(`the invitation ${why}`, 'Ask for a new one.');

export async function invitationOf<Kind extends Grant['kind']>(
  site: SiteLogs,
  secret: string,
  kind: Kind,
): Promise<Extract<Grant, { kind: Kind }> & { by: AccountId }> {
  const found = invitations.get((await site.directory()).snapshot().state, invitationId(secret));
  if (found?.grant.kind !== kind) throw unusable('is not known at its site');
  const fault = await faultOf(site, found);
  if (fault !== undefined) throw unusable(fault);
  return { by: found.by, ...(found.grant as Extract<Grant, { kind: Kind }>) };
}

/** The project that a git token reads, and the key that made it. */
export async function gitTokenOf(site: SiteLogs, secret: string): Promise<{ project: LogId; key: PublicKey }> {
  const found = invitations.get((await site.directory()).snapshot().state, invitationId(secret));
  const unusableToken = (why: string) =>
    new Unauthenticated(`the token ${why}`, 'Get a new address: aegis git url -p PROJECT');
  if (found?.grant.kind !== 'git' || found.key === undefined)
    throw unusableToken('is missing, or not known at this site');
  const fault = await faultOf(site, found);
  if (fault !== undefined) throw unusableToken(fault);
  return { project: found.grant.project, key: found.key };
}

/** Records an invitation's use together with what it grants, so that no revocation can come between the two. */
export async function redeemInvitation(
  site: SiteLogs,
  secret: string,
  key: PublicKey,
  ...granted: SiteCommand[]
): Promise<void> {
  const use: SiteCommand = { type: 'UseInvitation', invitation: invitationId(secret), key };
  const [used, ...rest] = await (await site.directory()).act(use, ...granted);
  if (!used?.ok) throw unusable('has just been used or withdrawn');
  const last = rest.at(-1);
  if (last?.ok === false) throw explainAll(last.refusals);
}
