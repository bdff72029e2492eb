// Looks up a branch's files and policy, falling back to those of its ancestors.
import type { BranchId, FileId } from '../ids.js';
import { DEFAULT_POLICY } from '../model/defaults.js';
import type { Branch, Heads } from '../model/tables.js';
import { branches, ownHeads, tips } from '../model/tables.js';
import type { Policy } from '../model/types.js';
import type { State } from '../state/store.js';
import { pinnedStateOf } from './pinned.js';

/** The state in which to read a branch's parent. A pinned branch reads the state at the record that it is pinned to. */
export const parentStateOf = (state: State, branch: Branch): State =>
  branch.pinnedAt === null ? state : pinnedStateOf(state, branch, branch.pinnedAt);

function inherited<Value>(
  state: State,
  id: BranchId,
  read: (state: State, id: BranchId) => Value | undefined,
): Value | undefined {
  const own = read(state, id);
  if (own !== undefined) return own;
  const branch = branches.need(state, id);
  return branch.parent === null ? undefined : inherited<Value>(parentStateOf(state, branch), branch.parent, read);
}

export const headsOn = (state: State, branch: BranchId, file: FileId): Heads | undefined =>
  inherited(state, branch, (at, id) => ownHeads.get(at, id, file));

export const policyOn = (state: State, branch: BranchId): Policy =>
  inherited(state, branch, (at, id) => tips.need(at, id).policy ?? undefined) ?? DEFAULT_POLICY;
