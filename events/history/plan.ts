// The tree that results from integrating a list of change sets, or the conflicts that prevent it.
import type { Hash } from '../hash.js';
import type { BranchId, FileId, Uuid } from '../ids.js';
import { rulesOf } from '../log/rules-version.js';
import { ownHeads } from '../model/tables.js';
import type { Conflict, MergeBlobs } from '../model/types.js';
import { TRUNK } from '../model/types.js';
import type { Draft, State } from '../state/store.js';
import type { FileAdvance } from './advance.js';
import { keepsState, placementOf } from './advance.js';
import { addRevision, headsAmong } from './ancestry.js';
import type { Prepared } from './change-set.js';
import { foldHeads } from './fold.js';
import { placeOn } from './inherit.js';
import { sameList } from './revision.js';
import { filesWrittenOn, transparentHeads, writtenHeads } from './transparency.js';

export interface Plan {
  readonly advances: readonly FileAdvance[];
  readonly root: string;
  readonly tree: Hash;
  readonly conflicts: readonly Conflict[];
}

export interface Arrival {
  /** If there are none, the branch drops its own version, as a change set of the first release asks. */
  readonly ids: readonly Hash[];
  /** Those of `ids` that make the file transparent. */
  readonly transparent: readonly Hash[];
  readonly writer: Uuid;
  /** It comes from a branch that ends, where the file is transparent. */
  readonly isUnseen: boolean;
}

/** The new revisions in a list of change sets, by file. */
export function arrivalsOf(draft: Draft, branch: BranchId, list: readonly Prepared[]): Map<FileId, Arrival> {
  const arrivals = new Map<FileId, Arrival>();
  for (const { changeSet, local } of list) {
    const writer = changeSet.uuid;
    const add = (file: FileId, ids: readonly Hash[], isUnseen = false) => {
      const old = arrivals.get(file);
      arrivals.set(file, { ids: [...(old?.ids ?? []), ...ids], transparent: old?.transparent ?? [], writer, isUnseen });
    };
    const all = [...changeSet.revisions, ...local];
    for (const revision of all) add(revision.file, [addRevision(draft, revision)]);
    const transparent = changeSet.branch === branch ? changeSet.transparent : [];
    const revised = new Set(transparent.length > 0 && rulesOf(draft) >= 2 ? all.map(({ file }) => file) : []);
    for (const file of transparent) {
      const old = revised.has(file) ? arrivals.get(file) : undefined;
      if (old === undefined) arrivals.set(file, { ids: [], transparent: [], writer, isUnseen: false });
      else arrivals.set(file, { ...old, transparent: [...old.transparent, ...old.ids.slice(-1)] });
    }
    // The site that ended the branch applies later change sets to the parent, so here they merge into the parent too.
    const ended = changeSet.endsBranch;
    if (ended === null) continue;
    for (const file of filesWrittenOn(draft, ended)) {
      const heads = writtenHeads(draft, ended, file);
      if (heads.length > 0) add(file, heads, !ownHeads.get(draft, ended, file));
    }
  }
  return arrivals;
}

/** Those of the heads that make the file transparent, once the arrival is integrated. */
export function transparentAmong(
  state: State,
  branch: BranchId,
  file: FileId,
  heads: readonly Hash[],
  arrival: Arrival,
): Hash[] {
  const before = branch === TRUNK ? [] : (transparentHeads.get(state, branch, file) ?? []);
  return heads.filter((head) => before.includes(head) || arrival.transparent.includes(head));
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
  for (const [file, arrival] of arrivalsOf(draft, branch, list)) {
    const { ids, writer } = arrival;
    // Ignore inherited heads: they depend on when the parent changed, which differs from site to site.
    const present = writtenHeads(draft, branch, file);
    const heads = ids.length === 0 ? [] : headsAmong(draft, [...present, ...ids]);
    if (heads.length > 0 && arrival.transparent.length === 0 && sameList(heads, present)) continue;
    const transparent = transparentAmong(draft, branch, file, heads, arrival);
    let advance: FileAdvance = { file, heads, writer };
    if (transparent.length > 0) advance = { ...advance, transparent };
    if (transparent.length === heads.length) advance = { ...advance, heads: [] };
    else if (heads.length > 1) {
      const folded = foldHeads(draft, heads, mergeBlobs);
      if (!folded.ok) {
        conflicts.push({ kind: folded.kind, path: folded.path, file });
        continue;
      }
      advance = { ...advance, merged: folded.state };
    }
    advances.push(arrival.isUnseen && keepsState(draft, branch, advance) ? { ...advance, unchanged: true } : advance);
  }
  const placements = advances.map((advance) => placementOf(draft, branch, advance));
  const { root, tree, conflicts: clashes } = placeOn(draft, branch, placements);
  return { advances, root, tree, conflicts: [...conflicts, ...clashes] };
}
