// Tells a team of an account before any notice that names it.
import type { AccountId } from '../ids.js';
import { accountNames } from '../log/rows.js';
import { announce } from '../model/replication-tables.js';
import { people } from '../model/team-tables.js';
import type { Draft } from '../state/store.js';
import { newPerson } from '../team/people.js';
import { ownSite } from '../team/sites.js';

export function tellOfPerson(draft: Draft, record: number, account: AccountId): void {
  if (people.get(draft, account) === undefined) people.set(draft, [account], newPerson(ownSite(draft)));
  announce(draft, record, { kind: 'own-notice', at: record, about: 'person', account });
}

export function makeKnown(draft: Draft, record: number, accounts: readonly AccountId[]): void {
  for (const account of accounts)
    if (people.get(draft, account) === undefined && accountNames.get(draft, account))
      tellOfPerson(draft, record, account);
}
