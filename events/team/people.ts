// The people of a project's team, and who among them is shut out.

import type { AccountId, Uuid } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import { keys } from '../log/rows.js';
import { keysOfAccount, type Person, people, type Removal } from '../model/team-tables.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { ownSite } from './sites.js';

export const personOf = (state: State, account: AccountId): Person | undefined => people.get(state, account);

/** The account, and those that were matched with it. */
export const accountsOfPerson = (state: State, account: AccountId): AccountId[] => [
  account,
  ...(people.get(state, account)?.same ?? []),
];

const rowsOfPerson = (state: State, account: AccountId): Person[] =>
  accountsOfPerson(state, account).flatMap((each) => people.get(state, each) ?? []);

/** The removals of any of a person's accounts. */
export const removalsOf = (state: State, account: AccountId): Removal[] =>
  rowsOfPerson(state, account).flatMap(({ removals }) => removals);

export const undoneRemovalsOf = (state: State, account: AccountId): Uuid[] => [
  ...new Set(rowsOfPerson(state, account).flatMap(({ undone }) => undone)),
];

/** The removals that no readmission has named. */
export function standingRemovals(state: State, account: AccountId): Removal[] {
  const undone = undoneRemovalsOf(state, account);
  return removalsOf(state, account).filter(({ id }) => !undone.includes(id));
}

/** A site vouches by itself only for the keys of those who can read its home. */
export const hasOwnersKey = (state: State, account: AccountId): boolean =>
  people.get(state, account)?.home === ownSite(state) &&
  (keysOfAccount.get(state, account) ?? []).some((key) => keys.need(state, key).vouchedBy === SITE_ACTOR);

export const ownsTeamSite = (state: State, account: AccountId): boolean =>
  hasOwnersKey(state, account) && !isShutOut(state, account);

export const newPerson = (home: PublicKey): Person => ({
  home,
  kind: null,
  profile: null,
  described: 0,
  removals: [],
  undone: [],
  same: [],
});

export const isShutOut = (state: State, account: AccountId): boolean => standingRemovals(state, account).length > 0;
