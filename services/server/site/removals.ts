// Propagates revoked keys and removed accounts from the site's directory to each project's log.

import type { CommandOf, ProjectCommand } from '../../../events/commands/project.js';
import type { AccountId } from '../../../events/ids.js';
import { accountNames, keys } from '../../../events/log/rows.js';
import { branches, type Change, changes, trustedSites } from '../../../events/model/tables.js';
import { homes } from '../../../events/model/team-tables.js';
import { TRUNK } from '../../../events/model/types.js';
import { messageOf } from '../../../events/problem.js';
import type { PublicKey } from '../../../events/signing.js';
import type { SiteCommand } from '../../../events/site/machine.js';
import { type Link, links } from '../../../events/site/peers.js';
import { accounts, projects } from '../../../events/site/rows.js';
import type { State } from '../../../events/state/store.js';
import { teamNameOf } from '../../../events/team/names.js';
import { hasOwnersKey } from '../../../events/team/people.js';
import { isActiveMember, isInTeam, siteNameOf } from '../../../events/team/sites.js';
import type { Snapshot } from '../../../projections/range-reads.js';
import { rowsOf, valuesOf } from '../../../projections/rows-of.js';
import { branchName } from '../../../protocols/api/site-calls.js';
import type { OrphanView } from '../../../protocols/api/team-calls.js';
import { allBranches } from '../../reader/queries/branches.js';
import { openChangesOn } from '../../reader/queries/reader.js';
import { introduce, record } from './accounts.js';
import { lostAccounts, successions } from './lost-accounts.js';
import type { ProjectLog, SiteLogs, SiteNotices } from './site.js';
import { teamProjects } from './teams.js';

export async function openChangesIn(snapshot: Snapshot): Promise<Change[]> {
  const open: Change[] = [];
  for (const { id } of allBranches(snapshot.state)) {
    for (const change of await openChangesOn(snapshot, id)) open.push(changes.need(snapshot.state, change));
  }
  return open;
}

/** The open changes of these developers. Outside a team, only those that are in development. */
export async function orphansIn(
  snapshot: Snapshot,
  project: string,
  isGone: (developer: AccountId) => boolean,
): Promise<OrphanView[]> {
  const { state } = snapshot;
  return (await openChangesIn(snapshot)).flatMap((change) => {
    const { developer, child, source, number } = change;
    const isSubmitted = change.state !== 'being_developed';
    if (
      developer === null ||
      child !== null ||
      source === 'received' ||
      !isGone(developer) ||
      (isSubmitted && !isInTeam(state))
    )
      return [];
    const site = (source === 'proposed' && siteNameOf(state, homes.need(state, change.id).site)) || null;
    return {
      branch: branchName(project, branches.need(state, change.branch).path),
      number,
      name: teamNameOf(state, change),
      site,
      isSubmitted,
    };
  });
}

/**
 * A removed user may control a site that they linked, so such a link is paused until someone else has reviewed it. A
 * team's link is left to `TeamLinks`, since the news of the removal must cross it first.
 */
export async function linksToPause(site: SiteLogs, account: AccountId): Promise<Link[]> {
  const { state } = (await site.directory()).snapshot();
  const teams = await teamProjects(site);
  const isOfTeam = (link: Link): boolean =>
    link.role === 'peer' &&
    teams.some(({ log }) => log.id === link.project && isActiveMember(log.snapshot().state, link.site));
  return (await valuesOf((await site.directory()).snapshot(), links)).filter(
    (link) =>
      link.by === account &&
      !link.paused &&
      (link.role === 'peer' || link.role === 'mirror') &&
      projects.get(state, link.project)?.hidden === false &&
      !isOfTeam(link),
  );
}

/** The team's link to a site that this user invited. One who could read this site's home had no need of another site. */
export const mayLeadToOwnSite = (project: State, link: Link): boolean =>
  link.role === 'peer' &&
  link.address === null &&
  !link.paused &&
  isActiveMember(project, link.site) &&
  !hasOwnersKey(project, link.by);

export const pauseCommands = async (site: SiteLogs, account: AccountId, by: AccountId): Promise<SiteCommand[]> =>
  (await linksToPause(site, account)).map((link) => ({
    type: 'PausePeer',
    project: link.project,
    site: link.site,
    paused: true,
    by,
  }));

export async function pauseLinksOf(site: SiteLogs, account: AccountId, by: AccountId): Promise<void> {
  await record(await site.directory(), ...(await pauseCommands(site, account, by)));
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
  for (const { account, by, id, heirless } of removals.sort((left, right) => left.record - right.record)) {
    await introduce(site, log, [by]);
    await record(log, { ...(await removalOf(log.snapshot(), account, by)), removal: id, heirless });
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
