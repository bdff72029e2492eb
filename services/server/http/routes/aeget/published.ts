// What `public_read` makes public: a branch's completed changes and baselines, except anything that is local-only.

import { filesUnder } from '../../../../../events/history/tree.js';
import type { BranchId } from '../../../../../events/ids.js';
import { keptHere } from '../../../../../events/model/replication-tables.js';
import { changes, revisionWriters } from '../../../../../events/model/tables.js';
import type { TreeFile } from '../../../../../events/model/types.js';
import { branchName } from '../../../../../protocols/api/site-calls.js';
import type { ChangeSummary } from '../../../../../protocols/api/views.js';
import { isHiddenChange } from '../../../../reader/change-attributes.js';
import { QUERIES, readerAt } from '../../../../reader/queries/index.js';
import type { ReadOnlyProject } from '../../../../reader/read-only-project.js';
import { offeredChanges } from '../../../../send/inventory.js';
import { staysHome } from '../../../../send/outgoing.js';
import { readOnlyProjectOf } from '../../../site/opened.js';
import type { SiteIdentity, SiteLogs } from '../../../site/site.js';
import type { Source } from '../download.js';

export interface Published extends Source {
  readonly project: ReadOnlyProject;
}

/** Lists the public branches. With `name`, opens only the projects that could contain that branch. */
export async function publishedBranches(site: SiteIdentity & SiteLogs, name?: string): Promise<Published[]> {
  const published: Published[] = [];
  for (const { id, label, hidden } of await site.projects()) {
    if (hidden || (name !== undefined && name !== label && !name.startsWith(`${label}.`))) continue;
    // Do not tell anonymous callers why a log cannot be opened.
    const project = await site.project(id).catch(() => undefined);
    if (project === undefined) continue;
    const opened = { site, ...project };
    for (const branch of await QUERIES.branches.run(readerAt(opened.log), {})) {
      if (branch.details.public_read !== true || (name !== undefined && name !== branchName(label, branch.version)))
        continue;
      published.push({ ...opened, project: await readOnlyProjectOf(opened, branch.id) });
    }
  }
  return published;
}

export function isPublicChange({ log }: Source, change: ChangeSummary): boolean {
  const { state } = log.snapshot();
  const { changeSet } = changes.need(state, change.id);
  return change.state === 'completed' && !isHiddenChange(change) && !keptHere.get(state, changeSet);
}

type Listed = readonly { readonly version: string; readonly change: ChangeSummary }[];
const listings = new WeakMap<Source['log'], Map<string, { size: number; listed: Promise<Listed> }>>();

/** Cached until the log grows, since reading a long history takes seconds and the route is unauthenticated. */
export function publicChanges(published: Published): Promise<Listed> {
  const { log, project } = published;
  const byBranch = listings.get(log) ?? new Map<BranchId, { size: number; listed: Promise<Listed> }>();
  const kept = byBranch.get(project.branch.id);
  if (kept?.size === log.size) return kept.listed;
  const listed = offeredChanges(project).then((all) =>
    all
      .filter(({ change }) => isPublicChange(published, change))
      .map(({ version, change: { files, history, description, ...change } }) => ({ version, change })),
  );
  byBranch.set(project.branch.id, { size: log.size, listed });
  listings.set(log, byBranch);
  listed.catch(() => byBranch.delete(project.branch.id));
  return listed;
}

function dependsOnLocalWork({ log }: Source, { heads }: TreeFile): boolean {
  const { state } = log.snapshot();
  return heads.some((head) => keptHere.get(state, revisionWriters.get(state, head)));
}

export const isPublicFile = (opened: Source, file: TreeFile): boolean =>
  !staysHome(file) && !dependsOnLocalWork(opened, file);

/** The exporters omit hidden files, but not a hidden change's edits to an ordinary file, so those are checked here. */
export const isPublicTree = (opened: Source, root: string): boolean =>
  [...filesUnder(opened.log.snapshot().state, root)].every(
    (file) => staysHome(file) || !dependsOnLocalWork(opened, file),
  );
