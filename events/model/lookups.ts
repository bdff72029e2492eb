// Reads of the tables that the rules, the gates and `evolve` share.

import type { Hash } from '../hash.js';
import type { State } from '../state/store.js';
import { type Change, formerAccounts, knownChangeSets, tips } from './tables.js';
import type { AccountId, Receipt } from './types.js';

/** A developer's evidence is about the change's content; an integrator's is about one attempt and the whole tree. */
export function subjectOf(state: State, change: Change, { content, tree }: { content: Hash; tree: Hash }): string {
  if (change.state !== 'being_integrated') return content;
  return `${tips.need(state, change.branch).integration?.attempt}:${tree}`;
}

/** Their signatures were checked when they were recorded. */
export const receiptsFor = (state: State, changeSet: Hash | null): Receipt[] =>
  (knownChangeSets.get(state, changeSet ?? '')?.receipts ?? []).map(({ text }) => JSON.parse(text) as Receipt);

/** Whether the person is one of these, by this account or by one that they had at a site that was lost. */
export const isAmong = (state: State, accounts: readonly AccountId[], account: AccountId): boolean =>
  [account, ...(formerAccounts.get(state, account) ?? [])].some((each) => accounts.includes(each));
