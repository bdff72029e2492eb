// People in a site's answers. Compare them by account id, since two may have the same name and a name may be erased.
import type { AccountId } from '../../events/ids.js';
import type { Role } from '../../events/model/types.js';
import type { Person } from './names.js';
import type { BranchView, ChangeSummary } from './views.js';

export type { Person };

/** In order of name. */
export const staffOf = ({ staff, staffIds }: BranchView, role: Role): Person[] =>
  staff[role].map((name, index) => ({ id: staffIds[role][index] as AccountId, name }));

/** Whether the change is this account's to work on at this site. A proposal is developed at its home. */
export const isDeveloperHere = ({ source, accounts }: ChangeSummary, account: AccountId): boolean =>
  source !== 'proposed' && accounts.developer === account;

export const isDevelopingHere = (change: ChangeSummary, account: AccountId): boolean =>
  change.state === 'being_developed' && isDeveloperHere(change, account);

/** The account that is working on the change at this site now. */
export function holdingAccount({ source, state, accounts }: ChangeSummary): AccountId | null {
  if (source === 'proposed') return null;
  if (state === 'being_developed') return accounts.developer;
  if (state === 'being_reviewed') return accounts.claimedBy;
  return state === 'being_integrated' ? accounts.integrator : null;
}
