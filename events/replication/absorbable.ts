// Chooses which waiting change sets to absorb: as many of the candidates as together leave every file as it is.
import type { Hash } from '../hash.js';
import { keepsState } from '../history/advance.js';
import { ancestorsDownTo, depthOf, headsAmong } from '../history/ancestry.js';
import { foldHeads } from '../history/fold.js';
import { arrivalsOf } from '../history/plan.js';
import { writtenHeads } from '../history/transparency.js';
import type { BranchId, ChangeId, FileId } from '../ids.js';
import { revisions } from '../model/tables.js';
import type { MergeBlobs } from '../model/types.js';
import { mayEndWith, waitingWriterOf } from '../rules/absorb.js';
import { type State, scratchOn } from '../state/store.js';
import type { Waiting } from './settle.js';

/** How many change sets are taken off the end of one file's history before all of them are left. Each try may merge. */
const MAX_TRIES = 16;

export interface Candidate extends Waiting {
  /** The completed change that seems to hold its work. */
  readonly into: ChangeId;
}

/** A revision that is not yet in the history of the file's heads. */
interface Fresh {
  readonly id: Hash;
  readonly from: Candidate;
  /** Its parents that are fresh too, or in other waiting change sets. */
  readonly awaited: readonly Hash[];
}

/** Adds the change sets that wait on the branches which the candidates end, since their work went in with the ending. */
export function withEndedBranches(waiting: readonly Waiting[], holders: ReadonlyMap<Hash, ChangeId>): Candidate[] {
  const enders = new Map<BranchId, ChangeId>();
  const found: Candidate[] = [];
  for (const each of waiting.toReversed()) {
    const into = holders.get(each.id) ?? enders.get(each.change.branch);
    if (into === undefined) continue;
    found.push({ ...each, into });
    if (each.set.endsBranch !== null) enders.set(each.set.endsBranch, into);
  }
  return found.reverse();
}

function freshRevisions(state: State, branch: BranchId, candidates: readonly Candidate[]): Map<FileId, Fresh[]> {
  const draft = scratchOn(state);
  const arriving = new Map<FileId, Omit<Fresh, 'awaited'>[]>();
  for (const from of candidates) {
    for (const [file, { ids }] of arrivalsOf(draft, branch, [{ changeSet: from.set, local: [] }])) {
      const list = arriving.get(file) ?? [];
      for (const id of ids) list.push({ id, from });
      arriving.set(file, list);
    }
  }
  const fresh = new Map<FileId, Fresh[]>();
  for (const [file, list] of arriving) {
    const awaitedBy = (id: Hash) =>
      revisions.need(state, id).revision.parents.filter((parent) => waitingWriterOf(state, parent));
    const floor = list
      .flatMap(({ id }) => [id, ...awaitedBy(id)])
      .reduce((lowest, id) => Math.min(lowest, depthOf(state, id)), Number.POSITIVE_INFINITY);
    const held = ancestorsDownTo(state, writtenHeads(state, branch, file), floor);
    const news = list
      .filter(({ id }) => !held.has(id))
      .map((each) => ({ ...each, awaited: awaitedBy(each.id).filter((parent) => !held.has(parent)) }));
    if (news.length > 0) fresh.set(file, news);
  }
  return fresh;
}

/** The change sets with a revision whose parent is left waiting. */
function orphansAmong(list: readonly Fresh[]): Candidate[] {
  const reached = new Set<Hash>();
  const orphans: Candidate[] = [];
  for (const { id, from, awaited } of list) {
    if (awaited.every((parent) => reached.has(parent))) reached.add(id);
    else orphans.push(from);
  }
  return orphans;
}

/** A branch's change sets go in only with the one that ends it, and that one only with all of them. */
function strandedAmong(state: State, branch: BranchId, list: readonly Candidate[]): Candidate[] {
  const enders = new Map(list.map((each) => [each.set.endsBranch, each]));
  return list.filter((each) => {
    const { change, set } = each;
    if (change.branch !== branch && !enders.has(change.branch)) return true;
    return set.endsBranch !== null && (enders.get(set.endsBranch) !== each || !mayEndWith(state, set.endsBranch, list));
  });
}

/** `candidates` are in order of arrival, and so is the result. */
export function absorbable(
  state: State,
  branch: BranchId,
  candidates: readonly Candidate[],
  merge: MergeBlobs,
): Candidate[] {
  const kept = new Set(candidates.filter(({ set }) => set.branch !== branch || set.transparent.length === 0));
  const dropStranded = (drop: (each: Candidate) => void): boolean => {
    const stranded = strandedAmong(state, branch, [...kept]);
    for (const each of stranded) drop(each);
    return stranded.length > 0;
  };
  dropStranded((each) => kept.delete(each));
  const fresh = freshRevisions(state, branch, [...kept]);
  const filesOf = new Map([...kept].map((each): [Candidate, FileId[]] => [each, []]));
  for (const [file, list] of fresh) for (const { from } of list) filesOf.get(from)?.push(file);

  const unchecked = new Set(fresh.keys());
  const drop = (each: Candidate): void => {
    if (kept.delete(each)) for (const file of filesOf.get(each) ?? []) unchecked.add(file);
  };
  const tries = new Map<FileId, number>();
  const misfitsOf = (file: FileId): Candidate[] => {
    const list = (fresh.get(file) ?? []).filter(({ from }) => kept.has(from));
    const orphans = orphansAmong(list);
    if (list.length === 0 || orphans.length > 0) return orphans;
    const present = writtenHeads(state, branch, file);
    const heads = headsAmong(state, [...present, ...list.map(({ id }) => id)]);
    const folded = foldHeads(state, heads, merge);
    if (folded.ok && keepsState(state, branch, { file, heads, merged: folded.state })) return [];
    const tried = (tries.get(file) ?? 0) + 1;
    tries.set(file, tried);
    return list.slice(tried > MAX_TRIES ? 0 : -1).map(({ from }) => from);
  };
  do {
    // A file that is added again during the loop is visited again.
    for (const file of unchecked) {
      unchecked.delete(file);
      for (const each of misfitsOf(file)) drop(each);
    }
  } while (dropStranded(drop));
  return [...kept];
}
