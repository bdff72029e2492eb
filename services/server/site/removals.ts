// Propagates revoked keys and removed accounts from the site's directory to each project's log.

import type { CommandOf, ProjectCommand } from '../../../events/commands/project.js';
import type { AccountId } from '../../../events/ids.js';
import { accountNames, keys } from '../../../events/log/rows.js';
import { branches, type Change, changes, trustedSites } from '../../../events/model/tables.js';
import { TRUNK } from '../../../events/model/types.js';
import { messageOf } from '../../../events/problem.js';
import type { PublicKey } from '../../../events/signing.js';
import { accounts } from '../../../events/site/rows.js';
import type { Snapshot } from '../../../projections/range-reads.js';
import { rowsOf } from '../../../projections/rows-of.js';
import { allBranches } from '../../reader/queries/branches.js';
import { openChangesOn } from '../../reader/queries/reader.js';
import { introduce, record } from './accounts.js';
import { lostAccounts, successions } from './lost-accounts.js';
import type { ProjectLog, SiteLogs, SiteNotices } from './site.js';

export async function openChangesIn(snapshot: Snapshot): Promise<Change[]> {
  const open: Change[] = [];
  for (const { id } of allBranches(snapshot.state)) {
    for (const change of await openChangesOn(snapshot, id)) open.push(changes.need(snapshot.state, change));
  }
  return open;
}

export async function sitesTrustedBy(snapshot: Snapshot, account: AccountId): Promise<PublicKey[]> {
  const trusted = await rowsOf(snapshot, trustedSites);
  return trusted.filter(([, by]) => by === account).map(([site]) => site);
}

async function removalOf(snapshot: Snapshot, account: AccountId, by: AccountId): Promise<CommandOf<'RemoveAccount'>> {
  const open = await openChangesIn(snapshot);
  const claims = open.filter((change) => change.claimedBy === account || change.integrator === account);
  const sites = await sitesTrustedBy(snapshot, account);
  return { type: 'RemoveAccount', account, by, sites, claims: claims.map(({ id }) => id) };
}

/** Idempotent: records nothing in a log that is up to date. */
export async function carryOutRemovals(site: SiteLogs, log: ProjectLog): Promise<void> {
  const { state: directory } = (await site.directory()).snapshot();
  for (const [key, { revoked }] of await rowsOf(log.snapshot(), keys)) {
    if (!revoked && keys.get(directory, key)?.revoked) await record(log, { type: 'RevokeKey', key });
  }
  const removals = (await rowsOf(log.snapshot(), accountNames)).flatMap(([account]) => {
    const removal = accounts.get(directory, account)?.removal;
    return removal ? [{ account, ...removal }] : [];
  });
  // Apply removals in their original order, since a removed administrator's successor may have been removed later.
  for (const { account, by } of removals.sort((left, right) => left.record - right.record)) {
    await introduce(site, log, [by]);
    await record(log, await removalOf(log.snapshot(), account, by));
  }
}

/** After a promotion, removes the roles and claims of the lost site's accounts. Idempotent. */
export async function retireLostAccounts(site: SiteLogs, log: ProjectLog): Promise<void> {
  const lost = (await lostAccounts(site, log)).map(([account]) => account);
  if (lost.length === 0) return;
  for (const [account] of await rowsOf(log.snapshot(), accountNames))
    await record(log, ...(await successions(site, log, account)));
  const by = branches.need(log.snapshot().state, TRUNK).staff.administrator.find((each) => !lost.includes(each));
  if (by === undefined) return;
  // These users were not removed for cause, so the sites that they trusted stay trusted.
  for (const account of lost) await record(log, { ...(await removalOf(log.snapshot(), account, by)), sites: [] });
}

/** A project that cannot be written now is brought up to date when it is next opened. */
export async function carryOutRemovalsEverywhere(site: SiteLogs & SiteNotices): Promise<void> {
  for (const { id, label } of await site.projects()) {
    try {
      const log = await site.log<ProjectCommand>(id, `project "${label}"`);
      if (!log.isMirror) await carryOutRemovals(site, log);
    } catch (error) {
      site.scheduleUpkeep(id);
      site.notify(`project "${label}" will record the removal once it can be written: ${messageOf(error)}`);
    }
  }
}
