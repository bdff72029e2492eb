// The tree that results from integrating a list of change sets, or the conflicts that prevent it.
import type { Hash } from '../hash.js';
import { tips } from '../model/tables.js';
import type { Conflict, Uuid } from '../model/types.js';
import type { Draft } from '../state/store.js';
import { type FileAdvance, placeFiles, placementOf } from './advance.js';
import { addRevision, headsAmong } from './ancestry.js';
import { headsOn } from './baseline.js';
import type { Prepared } from './change-set.js';
import { foldHeads, type MergeBlobs } from './fold.js';
import { sameList } from './revision.js';

export interface Plan {
  readonly advances: readonly FileAdvance[];
  readonly root: string;
  readonly tree: Hash;
  readonly conflicts: readonly Conflict[];
}

/** The draft is scratch space: afterwards it can read the resulting tree. */
export function planIntegration(draft: Draft, branch: Uuid, list: readonly Prepared[], mergeBlobs: MergeBlobs): Plan {
  const arrivals = new Map<Uuid, { ids: Hash[]; writer: Uuid }>();
  for (const { changeSet, local } of list) {
    const writer = changeSet.uuid;
    for (const revision of [...changeSet.revisions, ...local]) {
      const ids = [...(arrivals.get(revision.file)?.ids ?? []), addRevision(draft, revision)];
      arrivals.set(revision.file, { ids, writer });
    }
    for (const file of changeSet.transparent) arrivals.set(file, { ids: [], writer });
  }

  const advances: FileAdvance[] = [];
  const conflicts: Conflict[] = [];
  for (const [file, { ids, writer }] of arrivals) {
    const present = headsOn(draft, branch, file)?.heads ?? [];
    const heads = ids.length === 0 ? [] : headsAmong(draft, [...present, ...ids]);
    if (heads.length > 0 && sameList(heads, present)) continue;
    const folded = heads.length > 1 ? foldHeads(draft, heads, mergeBlobs) : undefined;
    if (folded === undefined) advances.push({ file, heads, writer });
    else if (folded.ok) advances.push({ file, heads, merged: folded.state, writer });
    else conflicts.push({ kind: folded.kind, path: folded.path, file });
  }
  const placements = advances.map((advance) => placementOf(draft, branch, advance));
  const { root, tree, conflicts: clashes } = placeFiles(draft, tips.need(draft, branch).root, placements);
  return { advances, root, tree, conflicts: [...conflicts, ...clashes] };
}
