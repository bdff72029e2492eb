// The files that are or were marked local-only, with their past versions.
import type { Hash } from '../hash.js';
import { storedParentsOf } from '../history/ancestry.js';
import type { FileId } from '../ids.js';
import { fileMarks, markedFileCount, markedFiles } from '../model/marks.js';
import { branches, changeFiles, revisions } from '../model/tables.js';
import type { FileState } from '../model/types.js';
import type { State } from '../state/store.js';

export const everMarkedFiles = (state: State): FileId[] =>
  Array.from({ length: markedFileCount.get(state) ?? 0 }, (_, index) => markedFiles.need(state, index));

/** The mark of an ended branch has passed to its parent. */
export function isMarkedNow(state: State, file: FileId): boolean {
  const marks = fileMarks.need(state, file);
  return marks.changes.length > 0 || marks.branches.some((id) => branches.need(state, id).status === 'open');
}

export function withAncestors(state: State, ids: readonly Hash[]): Set<Hash> {
  const found = new Set(ids);
  for (const id of found) for (const parent of storedParentsOf(state, id)) found.add(parent);
  return found;
}

/** The versions of a file that its marks cover: those in open changes, and then the stored ones, newest first. */
export function coveredVersions(state: State, file: FileId): FileState[] {
  const marks = fileMarks.need(state, file);
  const drafts = marks.changes.flatMap((id) => changeFiles.need(state, id)).filter((each) => each.file === file);
  const origins = drafts.flatMap(({ origin }) => origin?.heads ?? []).filter((id) => revisions.get(state, id));
  const stored = withAncestors(state, [...marks.revisions.toReversed(), ...origins]);
  return [...drafts, ...[...stored].map((id) => revisions.need(state, id).revision)];
}
