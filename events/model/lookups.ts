// Table lookups that the rules, the gates and `evolve` share.
import type { Hash } from '../hash.js';
import type { AccountId, BranchId, Uuid } from '../ids.js';
import { branchOfChange } from '../ids.js';
import type { State } from '../state/store.js';
import type { Branch, Change } from './tables.js';
import {
  branches,
  changeNumbers,
  changes,
  changesByUuid,
  formerAccounts,
  knownChangeSets,
  stackedChanges,
  tips,
} from './tables.js';
import { isOpenState, type Receipt } from './types.js';

/**
 * The key that evidence is stored under: the content digest in development, or the attempt and the whole tree in
 * integration.
 */
export function subjectOf(state: State, change: Change, { content, tree }: { content: Hash; tree: Hash }): string {
  return change.state === 'being_integrated' ? integrationSubjectOf(state, change, tree) : content;
}

/** Evidence for an integration counts for one attempt and one tree. */
export const integrationSubjectOf = (state: State, change: Change, tree: Hash): string =>
  `${tips.need(state, change.branch).integration?.attempt}:${tree}`;

/** The receipts from other sites for a change set. Their signatures were verified when they were recorded. */
export const receiptsFor = (state: State, changeSet: Hash | null): Receipt[] =>
  (knownChangeSets.get(state, changeSet)?.receipts ?? []).map(({ text }) => JSON.parse(text) as Receipt);

/** An absorbed change set has no change of its own, and is known by the one that held its work. */
export function wasAbsorbed(state: State, changeSet: Hash): boolean {
  const known = knownChangeSets.get(state, changeSet);
  return known !== undefined && changes.need(state, known.change).changeSet !== changeSet;
}

/** Whether the account, or a former account of the same person at a lost site, is in the list. */
export const isAmong = (state: State, accounts: readonly AccountId[], account: AccountId): boolean =>
  [account, ...(formerAccounts.get(state, account) ?? [])].some((each) => accounts.includes(each));

/** The changes of any branch that have this public UUID. */
export const allChangesWithUuid = (state: State, uuid: Uuid | undefined): Change[] =>
  (changesByUuid.get(state, uuid) ?? [])
    .map((id) => changes.need(state, id))
    .filter((change) => change.uuid === uuid && !change.removed);

export const changesWithUuid = (state: State, branch: BranchId, uuid: Uuid | undefined): Change[] =>
  allChangesWithUuid(state, uuid).filter((change) => change.branch === branch);

/**
 * The open change of this site that has the UUID of a peer's change set. A branch's own change does not count: it has the
 * UUID of the change set that ends it, and is closed by that one.
 */
export const openTwinOf = (state: State, { branch, uuid }: Change): Change | undefined =>
  changesWithUuid(state, branch, uuid).find(
    (other) => other.source === 'local' && other.child === null && isOpenState(other.state),
  );

/** The open changes that are stacked directly on this one. */
export const openChangesAbove = (state: State, { id }: Change): Change[] =>
  (stackedChanges.get(state, id) ?? [])
    .map((above) => changes.need(state, above))
    .filter((above) => above.after === id && isOpenState(above.state) && !above.removed);

export const childrenOf = (state: State, branch: Branch): Branch[] =>
  branch.children.map((id) => branches.need(state, id)).filter(({ status }) => status !== 'removed');

/** The branch that has this number below another. */
export function childBranch(state: State, parent: BranchId, number: number): Branch | undefined {
  const change = changeNumbers.get(state, parent, number);
  return change && branches.get(state, branchOfChange(change));
}
