// Authenticates callers, and decides which projects they may see.
import { LRUCache } from 'lru-cache';
import type { LogId } from '../../../events/ids.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { keys } from '../../../events/log/rows.js';
import { ROLES } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { PublicKey } from '../../../events/signing.js';
import type { Account } from '../../../events/site/rows.js';
import { accounts, suspendedKeys } from '../../../events/site/rows.js';
import { isFresh, signerOf } from '../../../protocols/api/wire.js';
import { allBranches } from '../../reader/queries/branches.js';
import { NotFound } from '../../reader/queries/reader.js';
import type { Opened, ProjectLog, SiteIdentity, SiteLogs } from './site.js';

export class Unauthenticated extends Problem {}
export class Forbidden extends Problem {}

export interface Caller {
  readonly key: PublicKey;
  /** Undefined if the caller uses the site's own key. */
  readonly account: Account | undefined;
  /** Whether the caller owns the site. Anyone who can read the site's home does, whichever account they use. */
  readonly owner: boolean;
}

const verifiedTokens = new LRUCache<string, { site: PublicKey; key: PublicKey }>({ max: 1000 });

/** Verifies a request's token and returns its key, whether or not that key is registered here. */
export function keyOfRequest(site: SiteIdentity, authorization: string | undefined): PublicKey {
  const token = /^Bearer (\S{1,300})$/.exec(authorization ?? '')?.[1];
  if (token === undefined)
    throw new Unauthenticated('the request has no credentials', 'Log in: aegis login INVITATION');
  const { publicKey } = site.key;
  const known = verifiedTokens.get(token);
  const key = known?.site === publicKey ? known.key : signerOf(token, publicKey);
  if (key === undefined)
    throw new Unauthenticated('the credentials are not for this site', 'Log in again: aegis login INVITATION');
  if (!isFresh(token, Date.now()))
    throw new Unauthenticated("your clock and the site's differ by more than a day", 'Set the clock.');
  if (known?.site !== publicKey) verifiedTokens.set(token, { site: publicKey, key });
  return key;
}

export const callerOf = async (site: SiteIdentity & SiteLogs, authorization: string | undefined): Promise<Caller> =>
  callerOfKey(site, keyOfRequest(site, authorization));

export async function callerOfKey(site: SiteIdentity & SiteLogs, key: PublicKey): Promise<Caller> {
  if (key === site.key.publicKey) return { key, account: undefined, owner: true };
  const { state } = (await site.directory()).snapshot();
  const row = keys.get(state, key);
  const again = 'Ask for an invitation, then run: aegis login INVITATION';
  if (row === undefined) throw new Unauthenticated('this site does not know your key', again);
  const account = accounts.need(state, row.account);
  if (account.removal !== null)
    throw new Unauthenticated('your key has been revoked, and your account removed from this site', again);
  if (row.revoked) throw new Unauthenticated('your key has been revoked', again);
  if (suspendedKeys.get(state, key))
    throw new Unauthenticated(
      'the site was restored from a backup, and your key waits for its owner to confirm it',
      'Ask them to run: aegis key confirm --user YOUR-NAME',
    );
  return { key, account, owner: row.vouchedBy === SITE_ACTOR };
}

export function accountOf({ account }: Caller): Account {
  if (account === undefined) throw new Forbidden("the site's key is no account", 'Act as a user.');
  return account;
}

export function writerOf(caller: Caller): Account {
  const account = accountOf(caller);
  if (account.kind === 'auditor')
    throw new Forbidden('an auditor can read all, and change nothing', 'Use another account.');
  return account;
}

/** Another site's auditor reads only the projects that this site shares with it. */
export const auditsProject = (account: Account | undefined, project: LogId): boolean =>
  account?.kind === 'auditor' && (account.teams?.includes(project) ?? true);

export const auditsSite = (account: Account | undefined): boolean => account?.kind === 'auditor' && !account.teams;

export function maySee({ owner, account }: Caller, log: ProjectLog): boolean {
  if (owner || auditsProject(account, log.id)) return true;
  if (account === undefined) return false;
  return allBranches(log.snapshot().state).some(({ staff }) => ROLES.some((role) => staff[role].includes(account.id)));
}

/** A project that the caller may not see is answered like one that does not exist. */
export async function visibleProject(site: SiteLogs, caller: Caller, id: LogId): Promise<Opened> {
  const project = await site.project(id);
  if (!maySee(caller, project.log))
    throw new NotFound('there is no such project', 'See those that there are: aegis list projects');
  return project;
}

/** Like `visibleProject`, for a token. One that the owner made in another's name reads only what that person may. */
export async function projectForToken(site: SiteIdentity & SiteLogs, key: PublicKey, id: LogId): Promise<Opened> {
  const caller = await callerOfKey(site, key);
  const isHeld = keys.get((await site.directory()).snapshot().state, key)?.held;
  return visibleProject(site, { ...caller, owner: caller.owner && !isHeld }, id);
}
