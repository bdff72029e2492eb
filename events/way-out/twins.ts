// Git knows a file by its name. One that was merged or cherry-picked in git is imported under another UUID on each branch.

import { EMPTY_BLOB, type Hash } from '../hash.js';
import { treeFileOn } from '../history/advance.js';
import { fileAt } from '../history/tree.js';
import type { BranchId, FileId } from '../ids.js';
import { fileMarks, hasMark, LOCAL_FILE } from '../model/marks.js';
import { branches, changes, revisions, tips } from '../model/tables.js';
import { type FileState, TRUNK } from '../model/types.js';
import type { State } from '../state/store.js';
import { coveredVersions, withAncestors } from './local-files.js';

export interface Twin {
  readonly file: FileId;
  /** Its revisions that have the name and the contents of one of the marked file's. */
  readonly shared: readonly Hash[];
}

const withChildren = (state: State, branch: BranchId): BranchId[] => [
  branch,
  ...branches.need(state, branch).children.flatMap((child) => withChildren(state, child)),
];

const versionOf = ({ path, blob }: FileState): string => `${blob} ${path}`;

/** The other branches' files that have one of a marked file's names, and once had a version that it had before its mark. */
export function twinsOf(state: State, file: FileId): Twin[] {
  if (branches.need(state, TRUNK).children.length === 0) return [];
  const earlier = coveredVersions(state, file).filter(
    (version) => !hasMark(version, LOCAL_FILE) && version.blob !== null && version.blob !== EMPTY_BLOB,
  );
  const versions = new Set(earlier.map(versionOf));
  const heads = new Map<FileId, Hash[]>();
  for (const path of new Set(earlier.map((version) => version.path)))
    for (const branch of withChildren(state, TRUNK)) {
      const other = fileAt(state, tips.need(state, branch).root, path);
      if (other && other.file !== file) heads.set(other.file, [...(heads.get(other.file) ?? []), ...other.heads]);
    }
  const marks = fileMarks.need(state, file);
  const markedOn = [...marks.branches, ...marks.changes.map((id) => changes.need(state, id).branch)];
  return [...heads].flatMap(([other, ids]): Twin[] => {
    // Beside the marked file, or in its place, it is a file of its own.
    if (markedOn.some((branch) => treeFileOn(state, branch, other))) return [];
    const shared = [...withAncestors(state, ids)].filter((id) =>
      versions.has(versionOf(revisions.need(state, id).revision)),
    );
    return shared.length > 0 ? [{ file: other, shared }] : [];
  });
}
