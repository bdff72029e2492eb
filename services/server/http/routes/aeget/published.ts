// What `public_read` makes public: a branch's completed changes and baselines, except anything that is local-only.

import type { BranchId } from '../../../../../events/ids.js';
import type { WayOut } from '../../../../../events/way-out/way-out.js';
import { branchName } from '../../../../../protocols/api/site-calls.js';
import type { ChangeSummary, ChangeView } from '../../../../../protocols/api/views.js';
import { QUERIES, readerAt } from '../../../../reader/queries/index.js';
import type { ReadOnlyProject } from '../../../../reader/read-only-project.js';
import { judgedNow } from '../../../../reader/way-out.js';
import { offeredChanges } from '../../../../send/inventory.js';
import { readOnlyProjectOf } from '../../../site/opened.js';
import type { SiteIdentity, SiteLogs } from '../../../site/site.js';
import type { Source } from '../download.js';

export interface Published extends Source {
  readonly project: ReadOnlyProject;
  readonly wayOut: WayOut;
}

/** Lists the public branches. With `name`, opens only the projects that could contain that branch. */
export async function publishedBranches(site: SiteIdentity & SiteLogs, name?: string): Promise<Published[]> {
  const published: Published[] = [];
  const entries =
    name === undefined
      ? (await site.summarised()).filter(({ summary }) => summary?.isPublic).map(({ entry }) => entry)
      : await site.projects();
  for (const { id, label, hidden } of entries) {
    if (hidden || (name !== undefined && name !== label && !name.startsWith(`${label}.`))) continue;
    // Do not tell anonymous callers why a log cannot be opened.
    const project = await site.project(id).catch(() => undefined);
    if (project === undefined) continue;
    const opened = { site, ...project };
    for (const branch of await QUERIES.branches.run(readerAt(opened.log), {})) {
      const names = [branch.path, branch.version].map((path) => branchName(label, path));
      if (branch.details.public_read !== true || (name !== undefined && !names.includes(name))) continue;
      const { wayOut } = await judgedNow(opened.log);
      if (wayOut.withheld.branches.some((hidden) => hidden.branch === branch.id)) continue;
      published.push({ ...opened, wayOut, project: await readOnlyProjectOf(opened, branch.id) });
    }
  }
  return published;
}

export const isPublicChange = ({ wayOut }: Published, change: ChangeView): boolean =>
  change.state === 'completed' && wayOut.shows(change);

type Listed = readonly { readonly version: string; readonly change: ChangeSummary }[];
const listings = new WeakMap<Source['log'], Map<string, { wayOut: WayOut; listed: Promise<Listed> }>>();

/** Cached until the log grows, since reading a long history takes seconds and the route is unauthenticated. */
export function publicChanges(published: Published): Promise<Listed> {
  const { log, project, wayOut } = published;
  const byBranch = listings.get(log) ?? new Map<BranchId, { wayOut: WayOut; listed: Promise<Listed> }>();
  const kept = byBranch.get(project.branch.id);
  if (kept?.wayOut === wayOut) return kept.listed;
  const listed = offeredChanges(project, wayOut).then((all) =>
    all.map(({ version, change: { files, history, description, ...change } }) => ({ version, change })),
  );
  byBranch.set(project.branch.id, { wayOut, listed });
  listings.set(log, byBranch);
  listed.catch(() => byBranch.delete(project.branch.id));
  return listed;
}
