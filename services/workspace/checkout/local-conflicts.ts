// The conflicts among edits that are not recorded yet. The work area's state keeps them until the edits are recorded.

import { join } from 'node:path';
import type { FileEdit } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import type { FileConflict } from '../../../events/merge/conflict.js';
import { hasMarksLeft } from '../../../events/merge/conflict-marks.js';
import type { Refusal } from '../../../events/refusals.js';
import { type Upload, uploadOf } from '../../client/project.js';
import { readFileIfAny, writeFileAtomically } from '../../platform/files.js';
import type { Area } from '../area/area.js';
import type { AreaState } from '../area/area-state.js';
import { MAX_MERGED_BYTES } from '../area/comparable.js';
import { obstacleAbove, readContents, statOf } from '../area/disk.js';
import { surveyNewFiles } from '../area/left-out.js';
import { findEdits } from '../area/scan.js';
import { conflictsOf, type OpenConflict, outlives, sidesOf } from './conflicts.js';
import type { MergedEdits } from './merge-edits.js';

const sideFile = ({ records }: Area, blob: Hash): string => join(records, 'conflicts', blob);

/** One side of a conflict, if that is an edit which the site does not have. */
export const unrecordedSide = (area: Area, blob: Hash): Buffer | undefined => readFileIfAny(sideFile(area, blob));

function textAt(directory: string, path: string): Buffer | undefined {
  const stat = obstacleAbove(directory, path) === undefined ? statOf(directory, path) : undefined;
  return stat?.isFile() && stat.size <= MAX_MERGED_BYTES ? readContents(directory, path) : undefined;
}

export const isInPlace = ({ directory }: Area, { path, conflict }: OpenConflict): boolean =>
  !conflict.marks || outlives(conflict, textAt(directory, path));

/**
 * Says where each conflict is on disk. A text conflict goes where its marks go: it is left out once they are edited out,
 * and moves to any edited or new file that has them, as after a rename.
 */
export function locateConflicts(area: Area, conflicts: readonly OpenConflict[]): OpenConflict[] {
  const { directory } = area;
  const inPlace = conflicts.filter((each) => isInPlace(area, each));
  const displaced = conflicts.filter((each) => !inPlace.includes(each));
  if (displaced.length === 0) return inPlace;
  const marked = new Set(inPlace.filter(({ conflict }) => conflict.marks).map(({ path }) => path));
  const candidates = [...findEdits(area).map(({ path }) => path), ...surveyNewFiles(area).taken];
  const moved = candidates.flatMap((path) => {
    const text = marked.has(path) ? undefined : textAt(directory, path);
    const hasAllMarks = ({ conflict }: OpenConflict): boolean =>
      text !== undefined && (conflict.marks ?? []).every((mark) => hasMarksLeft(text, [{ ...mark, allowed: 0 }]));
    const found = displaced.find(hasAllMarks);
    return found ? [{ path, conflict: found.conflict }] : [];
  });
  return [...inPlace, ...moved];
}

export const localConflicts = (area: Area): OpenConflict[] => locateConflicts(area, area.state.conflicts ?? []);

/** Before an edit is recorded: keeps track of a change's text conflicts whose marks have moved to another file. */
export function keepMovedConflicts(area: Area, files: readonly FileEdit[]): void {
  const recorded = conflictsOf(files);
  const local = area.state.conflicts ?? [];
  if (recorded.length + local.length === 0) return;
  const located = locateConflicts(area, [...recorded, ...local]);
  area.update({ conflicts: asState(located.filter((each) => !recorded.includes(each))) });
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

/** Stores the unrecorded sides of a merge's conflicts, and returns them after the earlier ones. */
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
    const own = [...waiting].filter(
      ({ path, conflict }) => path === file.path || (!conflict.marks && path === file.origin?.path),
    );
    if (own.length === 0) return file;
    const conflicts = new Map<string, FileConflict>();
    for (const conflict of [...(file.conflicts ?? []), ...own.map(({ conflict }) => conflict)])
      conflicts.set(JSON.stringify(conflict), conflict);
    for (const each of own) {
      waiting.delete(each);
      for (const blob of sidesOf(each.conflict)) {
        const side = unrecordedSide(area, blob);
        if (side) uploads.push(uploadOf(side));
      }
    }
    return { ...file, conflicts: [...conflicts.values()] };
  });
  return { put, uploads, rest: asState([...waiting]) };
}
