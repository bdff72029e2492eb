// The tree that results from integrating a list of change sets, or the conflicts that prevent it.
import type { Hash } from '../hash.js';
import type { BranchId, FileId, Uuid } from '../ids.js';
import { writtenCount, writtenFiles } from '../model/replication-tables.js';
import { ownHeads } from '../model/tables.js';
import type { Conflict, MergeBlobs } from '../model/types.js';
import type { Draft } from '../state/store.js';
import type { FileAdvance } from './advance.js';
import { placementOf } from './advance.js';
import { addRevision, headsAmong } from './ancestry.js';
import type { Prepared } from './change-set.js';
import { foldHeads } from './fold.js';
import { placeOn } from './inherit.js';
import { sameList } from './revision.js';

export interface Plan {
  readonly advances: readonly FileAdvance[];
  readonly root: string;
  readonly tree: Hash;
  readonly conflicts: readonly Conflict[];
}

type Arrivals = Map<FileId, { ids: Hash[]; writer: Uuid }>;

/** The new revisions in a list of change sets, by file. An empty list of ids makes the branch drop its own version. */
export function arrivalsOf(draft: Draft, branch: BranchId, list: readonly Prepared[]): Arrivals {
  const arrivals: Arrivals = new Map();
  for (const { changeSet, local } of list) {
    const writer = changeSet.uuid;
    const add = (file: FileId, ids: readonly Hash[]) =>
      arrivals.set(file, { ids: [...(arrivals.get(file)?.ids ?? []), ...ids], writer });
    for (const revision of [...changeSet.revisions, ...local]) add(revision.file, [addRevision(draft, revision)]);
    if (changeSet.branch === branch) for (const file of changeSet.transparent) arrivals.set(file, { ids: [], writer });
    // The site that ended the branch applies later change sets to the parent, so here they merge into the parent too.
    const ended = changeSet.endsBranch;
    if (ended === null) continue;
    for (let index = 0; index < (writtenCount.get(draft, ended) ?? 0); index++) {
      const file = writtenFiles.need(draft, ended, index);
      const own = ownHeads.get(draft, ended, file);
      if (own !== undefined) add(file, own.heads);
    }
  }
  return arrivals;
}

/** Writes the resulting tree into `draft`, which must be a scratch draft. */
export function planIntegration(
  draft: Draft,
  branch: BranchId,
  list: readonly Prepared[],
  mergeBlobs: MergeBlobs,
): Plan {
  const advances: FileAdvance[] = [];
  const conflicts: Conflict[] = [];
  for (const [file, { ids, writer }] of arrivalsOf(draft, branch, list)) {
    // Ignore inherited heads: they depend on when the parent changed, which differs from site to site.
    const present = ownHeads.get(draft, branch, file)?.heads ?? [];
    const heads = ids.length === 0 ? [] : headsAmong(draft, [...present, ...ids]);
    if (heads.length > 0 && sameList(heads, present)) continue;
    const folded = heads.length > 1 ? foldHeads(draft, heads, mergeBlobs) : undefined;
    if (folded === undefined) advances.push({ file, heads, writer });
    else if (folded.ok) advances.push({ file, heads, merged: folded.state, writer });
    else conflicts.push({ kind: folded.kind, path: folded.path, file });
  }
  const placements = advances.map((advance) => placementOf(draft, branch, advance));
  const { root, tree, conflicts: clashes } = placeOn(draft, branch, placements);
  return { advances, root, tree, conflicts: [...conflicts, ...clashes] };
}
