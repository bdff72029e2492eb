// What an administrator has opened to everyone with `public_read`: a branch's completed changes and its baselines,
// without anything that replication would keep at this site.

import { filesUnder } from '../../../../../events/history/tree.js';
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

/** With `name`, only projects that could have that branch are opened. */
export async function publishedBranches(site: SiteIdentity & SiteLogs, name?: string): Promise<Published[]> {
  const published: Published[] = [];
  for (const { id, label, hidden } of await site.projects()) {
    if (hidden || (name !== undefined && name !== label && !name.startsWith(`${label}.`))) continue;
    // Why a log cannot be opened is not for strangers.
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
  return change.state === 'completed' && !isHiddenChange(change) && !keptHere.get(state, changeSet ?? '');
}

type Listed = readonly { readonly version: string; readonly change: ChangeSummary }[];
const listings = new WeakMap<Source['log'], Map<string, { size: number; listed: Promise<Listed> }>>();

/** Reading a long history takes seconds, and anyone may ask, so the answer is kept until the log grows. */
export function publicChanges(published: Published): Promise<Listed> {
  const { log, project } = published;
  const byBranch = listings.get(log) ?? new Map<string, { size: number; listed: Promise<Listed> }>();
  const kept = byBranch.get(project.branch.id);
  if (kept?.size === log.size) return kept.listed;
  const listed = offeredChanges(project).then((all) =>
    all
      .filter(({ change }) => isPublicChange(published, change))
      .map(({ version, change: { files, history, description, ...change } }) => ({ version, change })),
  );
  listings.set(log, byBranch.set(project.branch.id, { size: log.size, listed }));
  listed.catch(() => byBranch.delete(project.branch.id));
  return listed;
}

function restsOnLocalWork({ log }: Source, { heads }: TreeFile): boolean {
  const { state } = log.snapshot();
  return heads.some((head) => keptHere.get(state, revisionWriters.get(state, head) ?? ''));
}

export const isPublicFile = (opened: Source, file: TreeFile): boolean =>
  !staysHome(file) && !restsOnLocalWork(opened, file);

/** The exporters leave out hidden files, but not what a hidden change wrote into an ordinary one. */
export const isPublicTree = (opened: Source, root: string): boolean =>
  [...filesUnder(opened.log.snapshot().state, root)].every(
    (file) => staysHome(file) || !restsOnLocalWork(opened, file),
  );
