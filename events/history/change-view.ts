// The base tree of a change in development, and the tree that the change would produce.
import type { BranchId, FileId } from '../ids.js';
import { isWritten, sortedFiles } from '../model/digest.js';
import type { Change } from '../model/tables.js';
import { branches, changeFiles, changes, ownHeads, tips } from '../model/tables.js';
import type { ChangeFile, Revision, TreeFile } from '../model/types.js';
import type { Draft, State } from '../state/store.js';
import type { Placed, Placement } from './advance.js';
import { placeFiles, placementOf, treeFileOn } from './advance.js';
import { headsAmong } from './ancestry.js';
import { headsOn } from './baseline.js';
import { originOf, revisionId, revisionsOf, sameList, sameState, stateOf } from './revision.js';
import { fileAt, treeDifferences } from './tree.js';

/** The open change that this one is stacked on. */
export function openParentOf(state: State, change: Change): Change | undefined {
  const parent = change.after === null ? undefined : changes.need(state, change.after);
  return parent === undefined || parent.state === 'completed' || parent.removed ? undefined : parent;
}

/** The open changes below this one, from the bottom of the stack up. */
export function openChangesBelow(state: State, change: Change): Change[] {
  const below: Change[] = [];
  for (let each = openParentOf(state, change); each !== undefined; each = openParentOf(state, each)) below.push(each);
  return below.reverse();
}

/** The tree that a change is made against. */
export interface Base {
  readonly root: string;
  /** Finds a file in it by UUID. */
  readonly find: (file: FileId) => TreeFile | undefined;
}

/** The baseline, with the files of any open changes that this one is stacked on. The draft is scratch space. */
export function baseOf(draft: Draft, change: Change): Base {
  let { root } = tips.need(draft, change.branch);
  const stacked = new Map<FileId, TreeFile | undefined>();
  const find: Base['find'] = (file) => (stacked.has(file) ? stacked.get(file) : treeFileOn(draft, change.branch, file));
  for (const below of openChangesBelow(draft, change)) {
    const files = filesOf(draft, below);
    root = placedOn(draft, { root, find }, below, files).root;
    for (const { file, path } of files) {
      const found = fileAt(draft, root, path);
      stacked.set(file, found?.file === file ? found : undefined);
    }
  }
  return { root, find };
}

/** The tree that a change's files make of a base. */
export function placedOn(draft: Draft, base: Base, change: Change, files: readonly ChangeFile[]): Placed {
  const placements = files.map((entry): Placement => {
    const { file, blob } = entry;
    if (entry.action === 'transparent') return placementOf(draft, change.branch, { file, heads: [], writer: file });
    // The baseline may have renamed it since it was copied.
    const from = base.find(file)?.path;
    if (blob === null) return { file, from, to: undefined };
    const heads = isWritten(entry) ? [revisionId(revisionsOf(entry).at(-1) as Revision)] : (entry.origin?.heads ?? []);
    const edit = (entry.origin?.edit ?? 0) + 1;
    return { file, from, to: { file, ...stateOf(entry), blob, heads, edit, writer: change.uuid } };
  });
  return placeFiles(draft, base.root, placements);
}

export const treeWith = (draft: Draft, change: Change): Placed =>
  placedOn(draft, baseOf(draft, change), change, filesOf(draft, change));

/** The files of a branch in development are all those in which it differs from its parent. */
export function filesOf(state: State, change: Change): readonly ChangeFile[] {
  if (change.child !== null && change.state === 'being_developed') return branchFiles(state, change.child);
  return changeFiles.get(state, change.id) ?? [];
}

function branchFiles(state: State, branch: BranchId): ChangeFile[] {
  const parent = branches.need(state, branch).parent as BranchId;
  const touched = new Set<FileId>();
  for (const { before, after } of treeDifferences(
    state,
    tips.need(state, parent).root,
    tips.need(state, branch).root,
  )) {
    for (const side of [before, after]) if (side !== undefined) touched.add(side.file);
  }
  const files: ChangeFile[] = [];
  for (const file of touched) {
    const own = ownHeads.get(state, branch, file);
    if (own === undefined) continue;
    const above = treeFileOn(state, parent, file);
    const parentHeads = headsOn(state, parent, file)?.heads ?? [];
    if (sameList(headsAmong(state, [...own.heads, ...parentHeads]), parentHeads)) continue;
    if (above !== undefined && sameState(above, own)) continue;
    const action = own.blob === null ? 'remove' : above === undefined ? 'create' : 'modify';
    files.push({
      file,
      ...stateOf(own),
      action,
      origin: above === undefined ? null : originOf(above),
      merged: own.heads,
    });
  }
  return sortedFiles(files);
}
