// A team's site may never have had the tree that a branch is pinned to. It then keeps that tree as differences from its own.
import type { Hash } from '../hash.js';
import type { BranchId, FileId } from '../ids.js';
import { type Branch, type Heads, ownHeads, type Tip, tips } from '../model/tables.js';
import type { State } from '../state/store.js';
import { table } from '../state/table.js';

/** A file with no heads is absent from the tree. */
export interface PinnedFile {
  readonly file: FileId;
  readonly heads: readonly Hash[];
}

/** The parent's tip and files as the branch sees them, where they are not those at `pinnedAt`. */
export const pinnedTips = table<[BranchId], Tip>('pinned-tip');
export const pinnedHeads = table<[branch: BranchId, file: FileId], Heads>('pinned-heads');

export function pinnedStateOf(state: State, { id, parent }: Branch, pinnedAt: number): State {
  const then = state.at(pinnedAt);
  const tip = pinnedTips.get(state, id);
  if (tip === undefined) return then;
  const prefix = `${parent}/`;
  return {
    caches: then.caches,
    at: (position) => then.at(position),
    get(kind, key) {
      if (kind === tips && key === parent) return tip;
      const isParents = kind === ownHeads && typeof key === 'string' && key.startsWith(prefix);
      return (isParents && pinnedHeads.get(state, id, key.slice(prefix.length) as FileId)) || then.get(kind, key);
    },
  };
}
