// Table lookups that the rules, the gates and `evolve` share.

import type { Hash } from '../hash.js';
import type { State } from '../state/store.js';
import { type Change, formerAccounts, knownChangeSets, tips } from './tables.js';
import type { AccountId, Receipt } from './types.js';

/**
 * The key that evidence is stored under: the content digest in development, or the attempt and the whole tree in
 * integration.
 */
export function subjectOf(state: State, change: Change, { content, tree }: { content: Hash; tree: Hash }): string {
  if (change.state !== 'being_integrated') return content;
  return `${tips.need(state, change.branch).integration?.attempt}:${tree}`;
}

/** The receipts from other sites for a change set. Their signatures were verified when they were recorded. */
export const receiptsFor = (state: State, changeSet: Hash | null): Receipt[] =>
  (knownChangeSets.get(state, changeSet ?? '')?.receipts ?? []).map(({ text }) => JSON.parse(text) as Receipt);

/** Whether the account, or a former account of the same person at a lost site, is in the list. */
export const isAmong = (state: State, accounts: readonly AccountId[], account: AccountId): boolean =>
  [account, ...(formerAccounts.get(state, account) ?? [])].some((each) => accounts.includes(each));
