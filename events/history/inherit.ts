// A branch's own file hides an inherited file with the same path. The hidden file reappears once the path is free, so a
// branch's tree does not depend on whether the parent or the branch changed first.
import type { BranchId, FileId } from '../ids.js';
import { branches, ownHeads, tips } from '../model/tables.js';
import type { Draft } from '../state/store.js';
import { table } from '../state/table.js';
import type { Placed, Placement } from './advance.js';
import { placeFiles, treeFileOn } from './advance.js';
import { parentStateOf } from './baseline.js';

export const coveredFiles = table<[branch: BranchId], readonly FileId[]>('covered');

export interface PlacedOn extends Placed {
  readonly covered: readonly FileId[];
  readonly uncovered: readonly FileId[];
}

const NONE_COVERED = { covered: [], uncovered: [] };

export function placeOn(draft: Draft, id: BranchId, placements: readonly Placement[]): PlacedOn {
  const placed = placeFiles(draft, tips.need(draft, id).root, placements);
  const branch = branches.need(draft, id);
  const before = coveredFiles.get(draft, id) ?? [];
  const { parent } = branch;
  if (parent === null || before.length === 0) return Object.assign(placed, NONE_COVERED);
  const moved = new Set(placements.map(({ file }) => file));
  const again = before
    .filter((file) => !moved.has(file) && ownHeads.get(draft, id, file) === undefined)
    .map((file): Placement => ({ file, from: undefined, to: treeFileOn(parentStateOf(draft, branch), parent, file) }));
  const { conflicts, ...tree } = placeFiles(draft, placed.root, again);
  const covered = conflicts.map(({ file }) => file);
  const uncovered = again.map(({ file }) => file).filter((file) => !covered.includes(file));
  return { ...tree, conflicts: placed.conflicts, covered, uncovered };
}
