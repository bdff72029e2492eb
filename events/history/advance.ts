// Writes new heads into a branch's tree. `decide` and `evolve` share this code, so that they get the same result.
import type { Hash } from '../hash.js';
import type { BranchId, FileId, Uuid } from '../ids.js';
import { clashOf, PathClaims } from '../merge/classify.js';
import { branches, revisions, tips } from '../model/tables.js';
import type { Conflict, FileState, TreeFile } from '../model/types.js';
import type { Draft, State } from '../state/store.js';
import { headsOn, parentStateOf } from './baseline.js';
import { sameState, stateOf } from './revision.js';
import type { Directory } from './tree.js';
import { editTree, fileAt, filesInTheWay } from './tree.js';

/** What an integration does to one file. With no heads, the branch drops its own version and sees its parent's. */
export interface FileAdvance {
  readonly file: FileId;
  readonly heads: readonly Hash[];
  /** The result of merging the heads, if there are several. */
  readonly merged?: FileState;
  readonly writer: Uuid;
  /** The heads that make the file transparent. If it has no others, `heads` is empty. */
  readonly transparent?: readonly Hash[];
  /** Only its heads change: it keeps its edit number and its writer. */
  readonly unchanged?: true;
}

/** Moves a file from its old path to its new one. `to` is undefined for a removal. */
export interface Placement {
  readonly file: FileId;
  readonly from: string | undefined;
  readonly to: TreeFile | undefined;
}

export const stateAfter = (state: State, { heads, merged }: Pick<FileAdvance, 'heads' | 'merged'>): FileState =>
  merged ?? stateOf(revisions.need(state, heads[0] as Hash).revision);

export function treeFileOn(state: State, branch: BranchId, file: FileId): TreeFile | undefined {
  const heads = headsOn(state, branch, file);
  const found = heads === undefined ? undefined : fileAt(state, tips.need(state, branch).root, heads.path);
  return found?.file === file ? found : undefined;
}

export function placementOf(state: State, branchId: BranchId, advance: FileAdvance): Placement {
  const { file, heads, writer } = advance;
  const old = treeFileOn(state, branchId, file);
  if (heads.length === 0) {
    const branch = branches.need(state, branchId);
    const to = branch.parent === null ? undefined : treeFileOn(parentStateOf(state, branch), branch.parent, file);
    return { file, from: old?.path, to };
  }
  const { path, mode, usage, attributes, blob } = stateAfter(state, advance);
  if (blob === null) return { file, from: old?.path, to: undefined };
  if (advance.unchanged && old !== undefined) return { file, from: old.path, to: { ...old, heads } };
  const movedFrom = old !== undefined && old.path !== path ? old.path : old?.movedFrom;
  const edit = (headsOn(state, branchId, file)?.edit ?? 0) + 1;
  const to = { file, path, mode, usage, attributes, blob, heads, edit, writer };
  return { file, from: old?.path, to: movedFrom === undefined ? to : { ...to, movedFrom } };
}

export interface Placed extends Directory {
  /** The files that are left out because their path was already taken. */
  readonly conflicts: readonly Conflict[];
}

export function placeFiles(draft: Draft, root: string, placements: readonly Placement[]): Placed {
  const edits = new Map<string, TreeFile | null>();
  for (const { file, from } of placements) {
    if (from !== undefined && fileAt(draft, root, from)?.file === file) edits.set(from, null);
  }
  const claims = new PathClaims();
  const conflicts: Conflict[] = [];
  const obstacleTo = (path: string): string | undefined => {
    const placed = claims.obstacleTo(path);
    // If a file has just left this path, nothing else in the old tree can be in the way.
    if (placed !== undefined || edits.has(path)) return placed;
    for (const old of filesInTheWay(draft, root, path)) if (!edits.has(old.path)) return old.path;
    return undefined;
  };
  for (const { file, to } of placements) {
    if (to === undefined) continue;
    const other = obstacleTo(to.path);
    if (other !== undefined) {
      conflicts.push({ kind: clashOf(to.path, other), path: to.path, file, other });
      continue;
    }
    edits.set(to.path, to);
    claims.claim(to.path);
  }
  const { root: edited, tree, special } = editTree(draft, root, edits);
  return { root: edited, tree, special, conflicts };
}

/** The tree that a pinned branch sees of its parent. Here a file with no heads is absent. */
export function placePinned(draft: Draft, parent: BranchId, advances: readonly FileAdvance[]): Placed {
  const placements = advances.map((advance): Placement => {
    const { file, heads } = advance;
    const from = treeFileOn(draft, parent, file)?.path;
    return heads.length > 0 ? placementOf(draft, parent, advance) : { file, from, to: undefined };
  });
  return placeFiles(draft, tips.need(draft, parent).root, placements);
}

/** Whether the file is the same after the advance as before. */
export function keepsState(state: State, branch: BranchId, advance: Omit<FileAdvance, 'writer'>): boolean {
  if (advance.heads.length === 0) return false;
  const before = headsOn(state, branch, advance.file);
  const after = stateAfter(state, advance);
  return before?.blob ? sameState(before, after) : after.blob === null;
}
