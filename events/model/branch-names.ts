// The names of branches, and how a path such as `stable.2` finds one.
import type { State } from '../state/store.js';
import { childBranch, childrenOf } from './lookups.js';
import type { Branch } from './tables.js';

/** It starts with a letter, so it is no number, and does not end like a change or a delta, such as `C12`. */
export const BRANCH_LABEL = /^(?!(?:.*\.)?[CDcd]\d+$)(?=.{1,100}$)\p{L}[\p{L}\p{N}_+-]*(?:\.[\p{L}\p{N}_+-]+)*$/u;

const isAtOrBelow = (path: string, label: string): boolean => `${path}.`.startsWith(`${label}.`);

/** The name in use that keeps a new branch from having this one. `v1.2` would also name branch 2 of `v1`. */
export const clashingLabel = (state: State, parent: Branch, wanted: string): string | undefined =>
  childrenOf(state, parent)
    .flatMap(({ label }) => label ?? [])
    .find((label) => isAtOrBelow(wanted, label) || isAtOrBelow(label, wanted));

/** Follows names and numbers down from a branch. Each has a dot before it; a number may have a dash instead. */
export function branchAt(state: State, from: Branch, path: string): Branch | undefined {
  if (path === '') return from;
  const [, number, rest = ''] = /^[.-](\d{1,9})([.-].*)?$/s.exec(path) ?? [];
  if (number !== undefined) {
    const child = childBranch(state, from.id, Number(number));
    return child && branchAt(state, child, rest);
  }
  const named = childrenOf(state, from).find(({ label }) => label !== null && isAtOrBelow(path, `.${label}`));
  return named?.label ? branchAt(state, named, path.slice(named.label.length + 1)) : undefined;
}
