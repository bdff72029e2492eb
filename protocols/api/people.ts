// People in a site's answers. Compare them by account id, since two may have the same name and a name may be erased.
import type { AccountId } from '../../events/ids.js';
import type { Role } from '../../events/model/types.js';
import type { Person } from './names.js';
import type { BranchView, ChangeSummary } from './views.js';

export type { Person };

/** In order of name. */
export const staffOf = ({ staff, staffIds }: BranchView, role: Role): Person[] =>
  staffIds[role].map((id, index) => ({ id, name: staff[role][index] ?? id }));

/** The account that is working on the change now. */
export function holdingAccount({ state, accounts }: ChangeSummary): AccountId | null {
  if (state === 'being_developed') return accounts.developer;
  if (state === 'being_reviewed') return accounts.claimedBy;
  return state === 'being_integrated' ? accounts.integrator : null;
}
