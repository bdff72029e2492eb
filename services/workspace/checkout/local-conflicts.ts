import { join } from 'node:path';
import type { FileEdit } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import type { FileConflict } from '../../../events/merge/conflict.js';
import type { Refusal } from '../../../events/refusals.js';
import { type Upload, uploadOf } from '../../client/project.js';
import { readFileIfAny, writeFileAtomically } from '../../platform/files.js';
import type { Area } from '../area/area.js';
import type { AreaState } from '../area/area-state.js';
import { obstacleAbove, readContents, statOf } from '../area/disk.js';
import { type OpenConflict, outlives } from './conflicts.js';
import type { MergedEdits } from './merge-edits.js';

const sideFile = ({ records }: Area, blob: Hash): string => join(records, 'conflicts', blob);

/** The user's side of a conflict, if that is an edit which the site does not have. */
export const unrecordedSide = (area: Area, blob: Hash): Buffer | undefined => readFileIfAny(sideFile(area, blob));

/** Leaves out each text conflict whose marks have been edited out. */
export function localConflicts({ directory, state }: Area): OpenConflict[] {
  const textAt = (path: string): Buffer | undefined =>
    obstacleAbove(directory, path) === undefined && statOf(directory, path)?.isFile()
      ? readContents(directory, path)
      : undefined;
  return (state.conflicts ?? []).filter(({ path, conflict }) => !conflict.marks || outlives(conflict, textAt(path)));
}

export const localConflictGaps = (area: Area): Refusal[] =>
  localConflicts(area).map(({ path, conflict }) => ({ code: 'unsettled', path, conflict }));

export const asState = (conflicts: readonly OpenConflict[]): AreaState['conflicts'] =>
  conflicts.length > 0 ? conflicts : undefined;

/** The earlier conflicts that a checkout leaves open, at the paths that their files have afterwards. */
export function openConflictsAfter(
  area: Area,
  merge: MergedEdits | undefined,
  discarded: ReadonlySet<string> | undefined,
): AreaState['conflicts'] {
  const open = localConflicts(area).filter(({ path }) => !discarded?.has(path));
  return asState(open.map(({ path, conflict }) => ({ path: merge?.moved.get(path) ?? path, conflict })));
}

/** Stores the user's side of each of a merge's conflicts, and returns them after the earlier ones. */
export function addConflicts(area: Area, earlier: AreaState['conflicts'], merge: MergedEdits): OpenConflict[] {
  for (const [blob, bytes] of merge.sides) writeFileAtomically(sideFile(area, blob), bytes);
  return [...(earlier ?? []), ...merge.conflicts];
}

export interface Attached {
  readonly put: FileEdit[];
  readonly uploads: Upload[];
  /** The conflicts that stay with the work area. */
  readonly rest: AreaState['conflicts'];
}

/** Moves the conflicts of files that are being recorded into those files, where every machine sees them. */
export function attachLocalConflicts(area: Area, files: readonly FileEdit[]): Attached {
  const waiting = new Set(area.state.conflicts);
  const uploads: Upload[] = [];
  const put = files.map((file) => {
    const own = [...waiting].filter(({ path }) => path === file.path || path === file.origin?.path);
    if (own.length === 0) return file;
    const conflicts = new Map<string, FileConflict>();
    for (const conflict of [...(file.conflicts ?? []), ...own.map(({ conflict }) => conflict)])
      conflicts.set(JSON.stringify(conflict), conflict);
    for (const each of own) {
      waiting.delete(each);
      const side = each.conflict.ours?.blob && unrecordedSide(area, each.conflict.ours.blob);
      if (side) uploads.push(uploadOf(side));
    }
    return { ...file, conflicts: [...conflicts.values()] };
  });
  return { put, uploads, rest: asState([...waiting]) };
}
