// Removes a user from the site, and reports what others must do as a result.

import { z } from 'zod';
import type { BranchId } from '../../../../events/ids.js';
import { branches } from '../../../../events/model/tables.js';
import { TRUNK } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { holds } from '../../../../events/rules/conditions.js';
import { holdingsOn } from '../../../../events/rules/staff.js';
import type { SiteCommand } from '../../../../events/site/machine.js';
import type { Link } from '../../../../events/site/peers.js';
import { revocableKeys } from '../../../../events/site/people.js';
import type { Account, ProjectEntry } from '../../../../events/site/rows.js';
import type { ProjectRemoval, RemovalCalls, RemovalView } from '../../../../protocols/api/access-calls.js';
import { branchName } from '../../../../protocols/api/site-calls.js';
import { allBranches } from '../../../reader/queries/branches.js';
import { NotFound } from '../../../reader/queries/reader.js';
import { linksOf } from '../../replicator/links.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { accountOf } from '../../site/access.js';
import { accountNamed, record } from '../../site/accounts.js';
import { carryOutRemovalsEverywhere, openChangesIn, sitesTrustedBy } from '../../site/removals.js';
import type { SiteLogs, SiteNotices, SiteSecret } from '../../site/site.js';
import type { CallContext, Calls } from './call.js';
import { openInvitations } from './invitations.js';

type Site = SiteSecret & SiteLogs & SiteNotices & SitePeers;

/** A removed user may control a site that they linked, so the link is paused until someone else has reviewed it. */
const givesReadAccess = (link: Link, { id }: Account): boolean =>
  link.by === id && !link.paused && (link.role === 'peer' || link.role === 'mirror');

async function effectsOn(site: SiteLogs, entry: ProjectEntry, account: Account): Promise<ProjectRemoval | undefined> {
  const log = (await site.project(entry.id).catch(() => undefined))?.log;
  if (log === undefined || log.isMirror) return undefined;
  const snapshot = log.snapshot();
  const nameOf = (branch: BranchId): string => branchName(entry.label, branches.need(snapshot.state, branch).path);
  const roles = allBranches(snapshot.state).flatMap((branch) =>
    holdingsOn(branch)
      .filter((holding) => holding.account === account.id)
      .map(({ role }) => ({ branch: nameOf(branch.id), role })),
  );
  const developing = (await openChangesIn(snapshot)).filter(
    ({ developer, state, child }) => developer === account.id && state === 'being_developed' && child === null,
  );
  const trunk = branches.need(snapshot.state, TRUNK);
  const links = (await linksOf(site, entry.id)).filter((link) => givesReadAccess(link, account));
  const effects = {
    roles,
    changes: developing.map(({ branch, number }) => ({ branch: nameOf(branch), number })),
    paused: links.map(({ label, site: key }) => ({ name: label, key })),
    distrusted: await sitesTrustedBy(snapshot, account.id),
  };
  if (Object.values(effects).every((list) => list.length === 0)) return undefined;
  const handedOver = holds(trunk, 'administrator', account.id) && trunk.staff.administrator.length === 1;
  return { project: entry.label, handedOver, ...effects };
}

async function removeUser({ site, caller }: CallContext<Site>, { name }: { name: string }): Promise<RemovalView> {
  const by = accountOf(caller).id;
  const account = await accountNamed(site, name);
  if (account === undefined)
    throw new NotFound(`there is no user ${JSON.stringify(name)}`, 'See those who have keys: aegis key list --all');
  if (account.id === by)
    throw new Problem('you cannot remove yourself', 'Run it as another account, by setting AEGIS_USER.');
  const directory = await site.directory();
  const projects: ProjectRemoval[] = [];
  for (const entry of await site.projects()) {
    const effects = entry.hidden ? undefined : await effectsOn(site, entry, account);
    if (effects !== undefined) projects.push(effects);
  }
  const theirs = (await openInvitations(site)).filter(
    ({ by: maker, grant }) => maker === account.id || ('account' in grant && grant.account === account.id),
  );
  const keys = revocableKeys(directory.snapshot().state, account).length;
  const pauses = async (): Promise<SiteCommand[]> =>
    (await linksOf(site))
      .filter((link) => givesReadAccess(link, account))
      .map((link) => ({ type: 'PausePeer', project: link.project, site: link.site, paused: true, by }));
  // Do this only on the first removal: a link that someone has resumed since is that person's responsibility.
  if (account.removal === null) {
    await record(directory, { type: 'RemoveAccount', account: account.id, by }, ...(await pauses()));
    // Check again, in case a peer joined just before the removal was recorded.
    await record(directory, ...(await pauses()));
  }
  await site.peers.arrange();
  await carryOutRemovalsEverywhere(site);
  return { user: name, keys, invitations: theirs.length, projects };
}

export const REMOVAL_CALLS: Calls<keyof RemovalCalls, Site> = {
  removeUser: { who: 'owner', args: z.object({ name: z.string().max(200) }), run: removeUser },
};
