// Queries on the graph of revisions. Each revision's depth limits how far back a search must go.
import type { Hash } from '../hash.js';
import { revisions } from '../model/tables.js';
import type { Revision } from '../model/types.js';
import type { Draft, State } from '../state/store.js';
import { revisionIdIn, sortedSet } from './revision.js';

/** Leaves room for descendants below the largest number that a command may hold. */
const MAX_CLAIMED_DEPTH = 100_000_000;

export const depthOf = (state: State, id: Hash): number => revisions.need(state, id).depth;

/**
 * The parents that searches follow, each of a lower depth than the revision. A shallow revision is only a claim,
 * so a parent that arrives later and contradicts it is treated as absent.
 */
export function storedParentsOf(state: State, id: Hash): readonly Hash[] {
  const { revision, depth } = revisions.need(state, id);
  if (revision.depth === undefined) return revision.parents;
  return revision.parents.filter((parent) => {
    const stored = revisions.get(state, parent);
    return stored?.revision.file === revision.file && stored.depth < depth;
  });
}

/** Whether the parent is absent from a revision that allows it to be. */
export const isBeyondBoundary = (state: State, revision: Revision, parent: Hash): boolean =>
  revision.depth !== undefined && revisions.get(state, parent) === undefined;

/** Stores a revision. Unless it is shallow, its parents must already be stored. */
export function addRevision(draft: Draft, revision: Revision): Hash {
  const id = revisionIdIn(draft, revision);
  // Its descendants' depths rest on the depth that it was first given.
  if (revisions.get(draft, id) !== undefined) return id;
  const claimed = Math.min(revision.depth ?? 1, MAX_CLAIMED_DEPTH);
  let depth = 1;
  for (const parent of revision.parents)
    depth = Math.max(depth, isBeyondBoundary(draft, revision, parent) ? claimed : depthOf(draft, parent) + 1);
  revisions.set(draft, [id], { revision, depth });
  return id;
}

/** Whether `ancestor` is one of the revisions, or an ancestor of one. */
export function leadsTo(state: State, ancestor: Hash, descendants: readonly Hash[]): boolean {
  const floor = depthOf(state, ancestor);
  const seen = new Set(descendants);
  for (const id of seen) {
    if (id === ancestor) return true;
    if (depthOf(state, id) > floor) for (const parent of storedParentsOf(state, id)) seen.add(parent);
  }
  return false;
}

/** The revisions and their ancestors. Those with a depth below `floor` may be left out. */
export function ancestorsDownTo(state: State, descendants: readonly Hash[], floor: number): Set<Hash> {
  const seen = new Set(descendants);
  for (const id of seen)
    if (depthOf(state, id) > floor) for (const parent of storedParentsOf(state, id)) seen.add(parent);
  return seen;
}

/** The revisions in the list that are not an ancestor of another in the list, sorted by hash. */
export function headsAmong(state: State, ids: readonly Hash[]): Hash[] {
  // The usual case: an edit of the one head.
  if (ids.length === 2 && storedParentsOf(state, ids[1] as Hash).includes(ids[0] as Hash)) return ids.slice(1);
  if (ids.length < 2) return [...ids];
  // In a long history most are the parent of another, which saves a search for each.
  const parents = new Set(ids.flatMap((id) => storedParentsOf(state, id)));
  const all = sortedSet(ids).filter((id) => !parents.has(id));
  const others = (id: Hash) => all.filter((other) => other !== id);
  return all.filter((id) => !leadsTo(state, id, others(id)));
}

const LEFT = 1;
const RIGHT = 2;
const BELOW_COMMON = 4;

export function nearestCommonAncestors(state: State, left: readonly Hash[], right: readonly Hash[]): Hash[] {
  const waiting = new Map<Hash, number>();
  const mark = (ids: readonly Hash[], flags: number): void => {
    for (const id of ids) waiting.set(id, (waiting.get(id) ?? 0) | flags);
  };
  mark(left, LEFT);
  mark(right, RIGHT);
  const found: Hash[] = [];
  // Deepest first, so that a revision has all its flags before it is visited.
  while ([...waiting.values()].some((flags) => (flags & BELOW_COMMON) === 0)) {
    const [id, flags] = [...waiting].reduce((best, next) =>
      depthOf(state, next[0]) > depthOf(state, best[0]) ? next : best,
    );
    waiting.delete(id);
    const common = flags === (LEFT | RIGHT);
    if (common) found.push(id);
    mark(storedParentsOf(state, id), common ? flags | BELOW_COMMON : flags);
  }
  return found.sort();
}
