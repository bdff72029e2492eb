// The calls that show a project's team, and that claim its stewardship.
import { z } from 'zod';
import { logId } from '../../../../events/commands/parts.js';
import type { AccountId } from '../../../../events/ids.js';
import { fingerprintOf } from '../../../../events/log/checkpoint.js';
import { accountNames } from '../../../../events/log/rows.js';
import { branches } from '../../../../events/model/tables.js';
import { addresses, people, team } from '../../../../events/model/team-tables.js';
import { ROLES, TRUNK } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { holds } from '../../../../events/rules/conditions.js';
import { accountsOfPerson, isShutOut } from '../../../../events/team/people.js';
import { isInTeam, isSteward, siteNameOf } from '../../../../events/team/sites.js';
import { rowsOf } from '../../../../projections/rows-of.js';
import type { MemberView, TeamCalls, TeamPersonView } from '../../../../protocols/api/team-calls.js';
import { readText } from '../../../reader/blobs.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { accountOf, Forbidden, visibleProject, writerOf } from '../../site/access.js';
import { introduce, record } from '../../site/accounts.js';
import { orphansIn } from '../../site/removals.js';
import type { ProjectLog, SiteIdentity, SiteLogs } from '../../site/site.js';
import { teamProjects } from '../../site/teams.js';
import type { CallContext, Calls } from './call.js';

type Site = SiteIdentity & SiteLogs & SitePeers;

function siteViews(site: Site, log: ProjectLog): MemberView[] {
  const { state } = log.snapshot();
  const { members, steward } = team.need(state);
  const views = members.map(({ site: key, dismissed }): MemberView => {
    const { reachable, heardAt } = site.peers.contactWith(log.id, key);
    const address = addresses.get(state, key);
    return {
      name: siteNameOf(state, key) as string,
      key,
      fingerprint: fingerprintOf(key),
      address: address ? { url: address.url, pinned: address.pinned } : null,
      isThis: key === site.key.publicKey,
      isSteward: key === steward.site,
      dismissed,
      reachable,
      heardAt: heardAt === null ? null : new Date(heardAt).toISOString(),
    };
  });
  return views.sort((left, right) => left.name.localeCompare(right.name));
}

async function personViews(log: ProjectLog): Promise<TeamPersonView[]> {
  const snapshot = log.snapshot();
  const { state } = snapshot;
  const trunk = branches.need(state, TRUNK);
  const fullName = async (id: AccountId): Promise<string> =>
    `${await readText(log.content, accountNames.need(state, id))}@${siteNameOf(state, people.need(state, id).home)}`;
  const views: TeamPersonView[] = [];
  for (const [id, { kind }] of await rowsOf(snapshot, people)) {
    const own = accountsOfPerson(state, id).filter((each) => people.get(state, each));
    if (own.some((each) => each < id)) continue;
    const roles = ROLES.filter((role) => holds(trunk, role, id));
    views.push({
      accounts: (await Promise.all(own.map(fullName))).sort(),
      kind: kind ?? 'user',
      roles,
      removed: isShutOut(state, id),
    });
  }
  return views.sort((left, right) => left.accounts.join().localeCompare(right.accounts.join()));
}

async function claimStewardship(
  { site, caller }: CallContext<Site>,
  { project }: TeamCalls['claimStewardship'][0],
): Promise<null> {
  const { log, entry } = await visibleProject(site, caller, project);
  const by = writerOf(caller).id;
  const { state } = log.snapshot();
  if (!caller.owner && !holds(branches.need(state, TRUNK), 'administrator', by))
    throw new Forbidden(
      "only an administrator or the site's owner may claim the stewardship",
      'See who is: aegis list administrators',
    );
  const steward = team.get(state)?.steward.site;
  if (steward && !log.isMirror && !isSteward(state) && site.peers.contactWith(project, steward).reachable)
    throw new Problem(
      `the steward, ${siteNameOf(state, steward)}, is in reach`,
      `An administrator can have it hand over: aegis team hand-over ${siteNameOf(state, site.key.publicKey)} -p ${entry.label}`,
    );
  await introduce(site, log, [by]);
  await record(log, { type: 'ClaimStewardship', by });
  return null;
}

export const TEAM_CALLS: Calls<keyof TeamCalls, Site> = {
  team: {
    who: 'member',
    args: z.object({ project: logId }),
    async run({ site, caller }, { project }) {
      const { log, entry } = await visibleProject(site, caller, project);
      const snapshot = log.snapshot();
      if (log.isMirror || !isInTeam(snapshot.state)) return null;
      return {
        project: entry.label,
        stewardship: team.need(snapshot.state).steward.number,
        sites: siteViews(site, log),
        people: await personViews(log),
        orphans: await orphansIn(snapshot, entry.label, (developer) => isShutOut(snapshot.state, developer)),
      };
    },
  },
  teamSites: {
    who: 'member',
    args: z.strictObject({}),
    async run({ site, caller }) {
      const { id, teams } = accountOf(caller);
      const own = (await teamProjects(site)).filter(({ log }) => !teams || people.get(log.snapshot().state, id));
      const all = own.flatMap(({ log }) => siteViews(site, log)).filter(({ dismissed }) => !dismissed);
      return [...new Map(all.map((view) => [view.key, view])).values()];
    },
  },
  claimStewardship: { who: 'user', args: z.object({ project: logId }), run: claimStewardship },
};
