// Removes a user from the site, and reports what others must do as a result.

import { z } from 'zod';
import type { AccountId, BranchId } from '../../../../events/ids.js';
import { SITE_ACTOR } from '../../../../events/log/envelope.js';
import { identity, keys } from '../../../../events/log/rows.js';
import { branches } from '../../../../events/model/tables.js';
import { keysOfAccount, siteMakers, team } from '../../../../events/model/team-tables.js';
import { TRUNK } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { holds } from '../../../../events/rules/conditions.js';
import { holdingsOn } from '../../../../events/rules/staff.js';
import { revocableKeys } from '../../../../events/site/people.js';
import type { Account, ProjectEntry } from '../../../../events/site/rows.js';
import type { State } from '../../../../events/state/store.js';
import { accountsOfPerson, personOf } from '../../../../events/team/people.js';
import { isFollower, ownSite, siteNameOf } from '../../../../events/team/sites.js';
import type { ProjectRemoval, RemovalCalls, RemovalView } from '../../../../protocols/api/access-calls.js';
import { branchName } from '../../../../protocols/api/site-calls.js';
import { allBranches } from '../../../reader/queries/branches.js';
import { NotFound } from '../../../reader/queries/reader.js';
import { linksOf } from '../../replicator/links.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { accountOf, Forbidden, maySee } from '../../site/access.js';
import { accountNamed, namesakesOf } from '../../site/account-names.js';
import { record } from '../../site/accounts.js';
import {
  carryOutRemovalsEverywhere,
  linksToPause,
  mayLeadToOwnSite,
  orphansIn,
  pauseCommands,
  pauseLinksOf,
  sitesTrustedBy,
} from '../../site/removals.js';
import type { SiteLogs, SiteNotices, SiteSecret } from '../../site/site.js';
import { teamProjects } from '../../site/teams.js';
import type { CallContext, Calls } from './call.js';
import { openInvitations } from './invitations.js';

type Site = SiteSecret & SiteLogs & SiteNotices & SitePeers;

async function effectsOn(
  site: SiteLogs,
  entry: ProjectEntry,
  account: Account,
  byOwner: boolean,
): Promise<ProjectRemoval | undefined> {
  const log = (await site.project(entry.id).catch(() => undefined))?.log;
  if (log === undefined || log.isMirror) return undefined;
  const snapshot = log.snapshot();
  const nameOf = (branch: BranchId): string => branchName(entry.label, branches.need(snapshot.state, branch).path);
  const roles = allBranches(snapshot.state).flatMap((branch) =>
    holdingsOn(branch)
      .filter((holding) => holding.account === account.id)
      .map(({ role }) => ({ branch: nameOf(branch.id), role })),
  );
  const trunk = branches.need(snapshot.state, TRUNK);
  const { state } = snapshot;
  const links = [
    ...(await linksToPause(site, account.id)).filter(({ project }) => project === entry.id),
    ...(await linksOf(site, entry.id)).filter((link) => link.by === account.id && mayLeadToOwnSite(state, link)),
  ];
  const own = accountsOfPerson(state, account.id);
  const made = (team.get(state)?.members ?? []).filter(
    ({ site: key, dismissed }) =>
      !dismissed &&
      key !== ownSite(state) &&
      own.some(
        (each) =>
          siteMakers.get(state, key)?.includes(each) ||
          (personOf(state, each)?.home === key && holdsOwnHome(state, each)),
      ),
  );
  const effects = {
    roles,
    changes: await orphansIn(snapshot, entry.label, (developer) => own.includes(developer)),
    teamSites: made.map(({ site: key }) => siteNameOf(state, key) as string),
    paused: links.map(({ label, site: key }) => ({ name: label, key })),
    distrusted: await sitesTrustedBy(snapshot, account.id),
  };
  if (Object.values(effects).every((list) => list.length === 0)) return undefined;
  const wasLast =
    holds(trunk, 'administrator', account.id) && trunk.staff.administrator.every((each) => own.includes(each));
  const handedOver = wasLast && byOwner && !isFollower(state);
  return { project: entry.label, handedOver, leftNoAdministrator: wasLast && !handedOver, ...effects };
}

/** The key of the machine's user who runs a site. Removing them would shut them out of all of that site's projects. */
const holdsOwnHome = (state: State, account: AccountId): boolean =>
  (keysOfAccount.get(state, account) ?? [])
    .map((key) => keys.need(state, key))
    .some(({ held, vouchedBy }) => !held && vouchedBy === SITE_ACTOR);

const notAllowed = (): Problem =>
  new Forbidden(
    "only the site's owner, or an administrator of a team that has the person, may remove them",
    'Ask one of them.',
  );

async function removeUser({ site, caller }: CallContext<Site>, { name }: { name: string }): Promise<RemovalView> {
  const by = accountOf(caller).id;
  const teams = await teamProjects(site);
  const administered = teams
    .map(({ log }) => log.snapshot().state)
    .filter((state) => holds(branches.need(state, TRUNK), 'administrator', by));
  if (!caller.owner && administered.length === 0) throw notAllowed();
  for (const { log } of teams) await site.peers.teams.keepUp(log);
  const account = await accountNamed(site, name);
  if (account === undefined)
    throw new NotFound(`there is no user ${JSON.stringify(name)}`, 'See those who have keys: aegis key list --all');
  if (!caller.owner && account.teams && !administered.some((state) => personOf(state, account.id))) throw notAllowed();
  const isOwnerElsewhere = (state: State): boolean =>
    accountsOfPerson(state, account.id).some(
      (each) => personOf(state, each)?.home !== ownSite(state) && holdsOwnHome(state, each),
    );
  if (
    teams.some(
      ({ log }) =>
        isOwnerElsewhere(log.snapshot().state) && !administered.some((state) => identity.need(state).log === log.id),
    )
  )
    throw new Forbidden(
      `${name} owns another site of the team, so only an administrator may remove them`,
      'See who is: aegis list administrators',
    );
  if (account.id === by || teams.some(({ log }) => accountsOfPerson(log.snapshot().state, by).includes(account.id)))
    throw new Problem('you cannot remove yourself', 'Run it as another account, by setting AEGIS_USER.');
  const directory = await site.directory();
  const maySeeProject = async ({ id }: ProjectEntry): Promise<boolean> =>
    caller.owner || maySee(caller, (await site.project(id)).log);
  const projects: ProjectRemoval[] = [];
  for (const entry of await site.projects()) {
    const effects =
      entry.hidden || !(await maySeeProject(entry)) ? undefined : await effectsOn(site, entry, account, caller.owner);
    if (effects !== undefined) projects.push(effects);
  }
  const theirs = (await openInvitations(site)).filter(
    ({ by: maker, grant }) => maker === account.id || ('account' in grant && grant.account === account.id),
  );
  const unreached = teams.flatMap(({ log }) => {
    const { state } = log.snapshot();
    const away = team
      .need(state)
      .members.filter((each) => !each.dismissed && !site.peers.contactWith(log.id, each.site).reachable);
    return away.map((each) => siteNameOf(state, each.site) as string);
  });
  const revoked = revocableKeys(directory.snapshot().state, account).length;
  // Do this only on the first removal: a link that someone has resumed since is that person's responsibility.
  if (account.removal === null) {
    await record(
      directory,
      { type: 'RemoveAccount', account: account.id, by, ...(!caller.owner && { heirless: true }) },
      ...(await pauseCommands(site, account.id, by)),
    );
    // Check again, in case a peer joined just before the removal was recorded.
    await pauseLinksOf(site, account.id, by);
  }
  await site.peers.arrange();
  await carryOutRemovalsEverywhere(site);
  // A matched account goes with it.
  for (const { log } of teams) await site.peers.teams.keepUp(log);
  return {
    user: name,
    keys: revoked,
    invitations: theirs.length,
    projects,
    namesakes: await namesakesOf(site, name, account.id),
    isShared: teams.length > 0,
    unreached: [...new Set(unreached)],
  };
}

export const REMOVAL_CALLS: Calls<keyof RemovalCalls, Site> = {
  removeUser: { who: 'member', args: z.object({ name: z.string().max(200) }), run: removeUser },
};
