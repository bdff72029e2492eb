// Queries on the graph of revisions. Each revision's depth limits how far back a search must go.
import type { Hash } from '../hash.js';
import { revisions } from '../model/tables.js';
import type { Revision } from '../model/types.js';
import type { Draft, State } from '../state/store.js';
import { revisionId, sortedSet } from './revision.js';

const depthOf = (state: State, id: Hash): number => revisions.need(state, id).depth;
const parentsOf = (state: State, id: Hash): readonly Hash[] => revisions.need(state, id).revision.parents;

/** Stores a revision. Its parents must already be stored. */
export function addRevision(draft: Draft, revision: Revision): Hash {
  const id = revisionId(revision);
  let depth = 1;
  for (const parent of revision.parents) depth = Math.max(depth, depthOf(draft, parent) + 1);
  revisions.set(draft, [id], { revision, depth });
  return id;
}

/** Whether `ancestor` is one of the revisions, or an ancestor of one. */
export function leadsTo(state: State, ancestor: Hash, descendants: readonly Hash[]): boolean {
  const floor = depthOf(state, ancestor);
  const seen = new Set(descendants);
  for (const id of seen) {
    if (id === ancestor) return true;
    if (depthOf(state, id) > floor) for (const parent of parentsOf(state, id)) seen.add(parent);
  }
  return false;
}

/** The revisions in the list that are not an ancestor of another in the list, sorted by hash. */
export function headsAmong(state: State, ids: readonly Hash[]): Hash[] {
  // The usual case: an edit of the one head.
  if (ids.length === 2 && parentsOf(state, ids[1] as Hash).includes(ids[0] as Hash)) return ids.slice(1);
  const all = sortedSet(ids);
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
    mark(parentsOf(state, id), common ? flags | BELOW_COMMON : flags);
  }
  return found.sort();
}
