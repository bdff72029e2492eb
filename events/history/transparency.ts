// Making a file transparent is a revision like any other: a copy of the parent branch's version that descends from the
// branch's own. The branch follows its parent while all of the file's heads are such revisions. So it merges with
// another site's edit, or conflicts with it, whatever the order of arrival.
import type { Hash } from '../hash.js';
import type { BranchId, FileId } from '../ids.js';
import { writtenCount, writtenFiles } from '../model/replication-tables.js';
import { branches, ownHeads, revisions } from '../model/tables.js';
import type { ChangeFile, FileState, Revision } from '../model/types.js';
import type { State } from '../state/store.js';
import { table } from '../state/table.js';
import { headsOn, parentStateOf } from './baseline.js';
import { sortedSet, stateOf } from './revision.js';

/** Those of a file's heads on a branch that make it transparent there. Rules version 1 has none. */
export const transparentHeads = table<[branch: BranchId, file: FileId], readonly Hash[]>('transparent-heads');

/** The heads that the branch's own change sets have left, whether or not its tree shows them. */
export const writtenHeads = (state: State, branch: BranchId, file: FileId): readonly Hash[] =>
  ownHeads.get(state, branch, file)?.heads ?? transparentHeads.get(state, branch, file) ?? [];

/** The heads of a transparent file, which its tree does not show. */
export const unseenHeads = (state: State, branch: BranchId, file: FileId): readonly Hash[] =>
  ownHeads.get(state, branch, file) ? [] : (transparentHeads.get(state, branch, file) ?? []);

export const filesWrittenOn = (state: State, branch: BranchId): FileId[] =>
  Array.from({ length: writtenCount.get(state, branch) ?? 0 }, (_, index) => writtenFiles.need(state, branch, index));

/** A revision that replaces `replaced` with the version on a branch, or with a removal if that has none. */
function copyFrom(state: State, branch: BranchId, file: FileId, replaced: readonly Hash[], last: FileState): Revision {
  const shown = headsOn(state, branch, file);
  return {
    file,
    ...stateOf(shown ?? { ...last, blob: null }),
    parents: sortedSet([...replaced, ...(shown?.heads ?? [])]),
  };
}

export function transparentRevision(state: State, id: BranchId, entry: ChangeFile): Revision {
  const branch = branches.need(state, id);
  const replaced = [...(entry.origin?.heads ?? []), ...(entry.merged ?? [])];
  return copyFrom(parentStateOf(state, branch), branch.parent as BranchId, entry.file, replaced, entry);
}

/** Ending a branch merges all its heads into the parent. These revisions keep its transparent files from counting. */
export function revisionsToEnd(state: State, parent: BranchId, ended: BranchId): Revision[] {
  return sortedSet(filesWrittenOn(state, ended)).flatMap((file) => {
    const unseen = unseenHeads(state, ended, file);
    if (unseen.length === 0) return [];
    const { revision } = revisions.need(state, unseen[0] as Hash);
    return [copyFrom(state, parent, file, [...unseen, ...unseenHeads(state, parent, file)], revision)];
  });
}
