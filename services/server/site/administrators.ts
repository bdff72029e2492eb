// Whether a branch has an administrator who can write. Only the site's directory knows, so no rule of a project can.
import { z } from 'zod';
import { accountId, branchId } from '../../../events/commands/parts.js';
import type { AccountId, BranchId } from '../../../events/ids.js';
import { keys } from '../../../events/log/rows.js';
import { type Branch, branches } from '../../../events/model/tables.js';
import { revoke } from '../../../events/rules/staff.js';
import { accounts, suspendedKeys } from '../../../events/site/rows.js';
import type { State } from '../../../events/state/store.js';

export function hasUsableKey(directory: State, id: AccountId): boolean {
  const account = accounts.get(directory, id);
  if (account === undefined || account.removal !== null) return false;
  return account.keys.some((key) => !keys.need(directory, key).revoked && !suspendedKeys.get(directory, key));
}

const canWrite = (directory: State, id: AccountId): boolean =>
  accounts.get(directory, id)?.kind === 'user' && hasUsableKey(directory, id);

export const isStranded = (directory: State, { staff }: Branch): boolean =>
  !staff.administrator.some((id) => canWrite(directory, id));

export const administratorEdit = z.object({
  type: z.literal('SetRole'),
  role: z.literal('administrator'),
  branch: branchId,
  account: accountId,
  held: z.boolean(),
});

export interface Stranding {
  readonly branch: Branch;
  /** The administrators who would remain. */
  readonly remaining: readonly AccountId[];
}

/** The first open branch that these commands would leave with administrators of whom none can write. */
export function strandingBy(
  directory: State,
  state: State,
  actor: AccountId,
  edits: readonly z.infer<typeof administratorEdit>[],
): Stranding | undefined {
  const edited = new Map<BranchId, Set<AccountId>>();
  const administratorsOf = (id: BranchId): Set<AccountId> => {
    const known = edited.get(id) ?? new Set(branches.need(state, id).staff.administrator);
    edited.set(id, known);
    return known;
  };
  for (const edit of edits) {
    const named = branches.get(state, edit.branch);
    // The rules refuse this one, and the rest are not run.
    if (named === undefined || !administratorsOf(named.id).has(actor)) return undefined;
    if (edit.held) {
      administratorsOf(named.id).add(edit.account);
      continue;
    }
    const losers: BranchId[] = administratorsOf(named.id).delete(edit.account) ? [named.id] : [];
    for (const event of revoke({ state, branch: named }, edit)) {
      if (event.type === 'RoleGranted') administratorsOf(event.branch).add(event.account);
      if (event.type === 'RoleRevoked' && administratorsOf(event.branch).delete(event.account))
        losers.push(event.branch);
    }
    if (!canWrite(directory, edit.account)) continue;
    for (const id of losers) {
      const branch = branches.need(state, id);
      const remaining = [...administratorsOf(id)];
      // The rules see to a branch that is left with nobody.
      const isLost = remaining.length > 0 && !remaining.some((each) => canWrite(directory, each));
      if (isLost && branch.status === 'open') return { branch, remaining };
    }
  }
  return undefined;
}
