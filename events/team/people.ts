// The people of a project's team, and who among them is shut out.
import type { AccountId } from '../ids.js';
import { type Person, people } from '../model/team-tables.js';
import type { State } from '../state/store.js';

export const personOf = (state: State, account: AccountId): Person | undefined => people.get(state, account);

/** The account, and those that were matched with it. */
export const accountsOfPerson = (state: State, account: AccountId): AccountId[] => [
  account,
  ...(people.get(state, account)?.same ?? []),
];

/** The removals of any of a person's accounts that no readmission has named. */
export function standingRemovals(state: State, account: AccountId): Person['removals'] {
  const rows = accountsOfPerson(state, account).flatMap((each) => people.get(state, each) ?? []);
  return rows.flatMap(({ removals }) => removals).filter(({ id }) => !rows.some(({ undone }) => undone.includes(id)));
}

export const isShutOut = (state: State, account: AccountId): boolean => standingRemovals(state, account).length > 0;
