// Describes a checkout for the operation log, and has the files that it replaces snapshotted.

import type { Area } from '../area/area.js';
import type { AreaState } from '../area/area-state.js';
import { same } from '../area/disk.js';
import { listed } from '../area/listed.js';
import type { Operation, ReplacedFile } from '../area/operations.js';
import { contentsOf } from './expected.js';
import type { Overrides, PlannedStep } from './plan.js';

export interface UndoOptions extends Overrides {
  /** The fields of the work area's state that change together with its files. */
  readonly state?: Partial<AreaState> | undefined;
  /** False if `undo` need not know of it, unless it replaces an edit. */
  readonly undoable?: boolean;
}

/** Describes the steps that `undo` could not reverse just by checking out the earlier tree. */
function replacedFiles(area: Area, steps: readonly PlannedStep[], options: UndoOptions): ReplacedFile[] {
  const { state = {}, discard, withdrawn, committed, undoable = true } = options;
  const keepsChange = undoable && (state.change === undefined || state.change === area.state.change);
  const former = new Map(area.recorder?.formerFiles.map((file) => [file.path, file]));
  return steps.flatMap(({ path, row, write, disk, keepsEdits }): ReplacedFile[] => {
    const old = area.manifest.get(path);
    const isOwn = [old, row].some((each) => each && !each.source && !each.whiteout);
    const recorded = row?.whiteout ? null : contentsOf(row);
    if (write === undefined || same(disk, write)) {
      const untouched = { before: recorded, after: recorded, recorded, origin: null, saved: false, discarded: false };
      const isRefiled = area.recorder?.hasInverse && !area.manifest.holds(path, row);
      return isOwn && keepsChange && isRefiled && !options.bases?.has(path) ? [{ path, ...untouched }] : [];
    }
    // A checkout never touches what is in a submodule.
    if (disk?.mode === 'submodule') return [];
    const isEdited = !same(disk, old) && !(committed?.has(path) && same(disk, committed.get(path)));
    const isAsked = discard?.has(path) === true;
    if (!isEdited && !isAsked && !(isOwn && keepsChange) && same(write, row)) return [];
    const saved = isEdited && disk !== undefined;
    const wasOwn = old !== undefined && !old.source && !old.whiteout;
    const isWithdrawn = wasOwn && (isAsked || withdrawn?.has(path) === true);
    const entry = former.get(path);
    const origin = entry ? (entry.origin?.path === path ? entry.origin : null) : old;
    return [
      {
        path,
        before: old?.whiteout && !isEdited ? null : contentsOf(disk),
        after: contentsOf(write),
        recorded,
        origin: contentsOf(origin),
        saved,
        discarded: (saved && !keepsEdits) || (isWithdrawn && disk !== undefined),
      },
    ];
  });
}

/** Snapshots what the steps replace. Returns undefined if there is nothing to undo. */
export function operationFor(
  area: Area,
  steps: readonly PlannedStep[],
  after: AreaState,
  options: UndoOptions,
  notices: string[],
): Operation | undefined {
  const { recorder, state } = area;
  if (recorder === undefined) return undefined;
  const files = replacedFiles(area, steps, options);
  const moves = after.change !== state.change || steps.some(({ write }) => write !== undefined);
  const isUndoable = options.undoable !== false && (state.stable ? state.basis : state.held) !== undefined;
  if (!files.some(({ saved }) => saved) && !(isUndoable && (moves || files.length > 0))) return undefined;
  const operation = recorder.add(state, after, files);
  const setAside = files.filter(({ saved, discarded }) => saved && discarded).map(({ path }) => path);
  if (setAside.length > 0) notices.push(keptNotice(setAside, recorder.snapshotDirectory, 'aegis undo'));
  return operation;
}

export const keptNotice = (paths: readonly string[], snapshot: string, undo: string): string =>
  `${listed(paths)} held work that was not recorded; it is kept in ${snapshot}. To get it back: ${undo}`;
