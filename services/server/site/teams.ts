// The projects of a site that are in teams.
import type { AccountId, Uuid } from '../../../events/ids.js';
import { links } from '../../../events/site/peers.js';
import { accounts } from '../../../events/site/rows.js';
import { standingRemovals } from '../../../events/team/people.js';
import { isInTeam } from '../../../events/team/sites.js';
import { valuesOf } from '../../../projections/rows-of.js';
import type { Opened, SiteLogs } from './site.js';

/** Opens only the projects that have a link, or through which an account came. */
export async function teamProjects(site: SiteLogs): Promise<Opened[]> {
  const snapshot = (await site.directory()).snapshot();
  const linked = (await valuesOf(snapshot, links)).map(({ project }) => project);
  const shared = (await valuesOf(snapshot, accounts)).flatMap(({ teams = [] }) => teams);
  const found: Opened[] = [];
  for (const id of new Set([...linked, ...shared])) {
    const opened = await site.project(id).catch(() => undefined);
    if (opened && !opened.log.isMirror && isInTeam(opened.log.snapshot().state)) found.push(opened);
  }
  return found;
}

/** The removals of an account that stand in any of the site's teams. */
export async function standingIn(site: SiteLogs, account: AccountId): Promise<Uuid[]> {
  const removals = (await teamProjects(site)).flatMap(({ log }) => standingRemovals(log.snapshot().state, account));
  return [...new Set(removals.map(({ id }) => id))];
}
