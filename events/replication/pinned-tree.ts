// The files of the tree that a branch is pinned to, as one site of a team lists them and another takes them.
import type { Hash } from '../hash.js';
import { parentStateOf } from '../history/baseline.js';
import type { PinnedFile } from '../history/pinned.js';
import { isLocalFile, sameList } from '../history/revision.js';
import { filesUnder } from '../history/tree.js';
import type { BranchId } from '../ids.js';
import { branches, knownChangeSets, revisionWriters, tips } from '../model/tables.js';
import type { State } from '../state/store.js';
import type { SiteWayOut } from '../way-out/withheld.js';

/** Undefined if the tree holds hidden work. Local-only files are left out. */
export function pinnedFilesOf(state: State, wayOut: SiteWayOut, id: BranchId): PinnedFile[] | undefined {
  const branch = branches.need(state, id);
  const { root } = tips.need(parentStateOf(state, branch), branch.parent as BranchId);
  const files = [...filesUnder(state, root)].filter((file) => !wayOut.isLocal(file));
  const isHeld = (head: Hash): boolean => wayOut.work.sets.has(revisionWriters.get(state, head) as Hash);
  const hasHiddenWork =
    wayOut.withheld.removals.length > 0 || files.some((file) => wayOut.hiderOfEdits(file) || file.heads.some(isHeld));
  return hasHiddenWork ? undefined : files.map(({ file, heads }) => ({ file, heads }));
}

/** A change set that wrote one of the files, and is not integrated here yet. */
export const awaitedFor = (state: State, files: readonly PinnedFile[]): Hash | undefined =>
  files
    .flatMap(({ heads }) => heads.flatMap((head) => revisionWriters.get(state, head) ?? []))
    .find((writer) => !knownChangeSets.need(state, writer).integrated);

/** What must change in the parent's present tree to give the listed one. This site's local-only files stay. */
export function differencesFrom(state: State, parent: BranchId, listed: readonly PinnedFile[]): PinnedFile[] {
  const here = new Map([...filesUnder(state, tips.need(state, parent).root)].map((each) => [each.file, each]));
  const wanted = new Set(listed.map(({ file }) => file));
  const absent = [...here.values()].filter((each) => !wanted.has(each.file) && !isLocalFile(each));
  return [
    ...listed.filter(({ file, heads }) => !sameList(heads, here.get(file)?.heads ?? [])),
    ...absent.map(({ file }) => ({ file, heads: [] })),
  ];
}
