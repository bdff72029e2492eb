// The tables that say where the evidence about a change is in the log, and which arrivals need none.
import type { Hash } from '../hash.js';
import type { AccountId, BranchId, ChangeId } from '../ids.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { listedTable, table } from '../state/table.js';
import { branches } from './tables.js';
import type { Role } from './types.js';

export interface Acceptance {
  readonly record: number;
  /** It covers what trusted sites had integrated by this record. */
  readonly seenAt: number;
}

/** The record that last granted a role. The row outlasts the role. */
export const grantRecords = table<[branch: BranchId, holding: `${Role} ${AccountId}`], number>('grant');
export const waiverRecords = table<[ChangeId], number>('waiver');
/** Every site whose receipt has arrived, so that one can be named by its fingerprint. */
export const receiptSigners = listedTable<[PublicKey], true>('receipt-signer');
export const trustedSince = table<[PublicKey], number>('trusted-since');
/** The site that this project was made to follow, and when. */
export const founding = table<[], { readonly site: PublicKey; readonly time: number }>('founding');
export const acceptanceOfOne = table<[changeSet: Hash], Acceptance>('accepted');
export const acceptanceOfAll = table<[], Acceptance>('accepted-all');

/** A branch starts with its parent's staff, so the grant may have been made further up. */
export function grantRecordOf(state: State, branch: BranchId, role: Role, account: AccountId): number | undefined {
  const { parent } = branches.need(state, branch);
  const own = grantRecords.get(state, branch, `${role} ${account}`);
  return own !== undefined || parent === null ? own : grantRecordOf(state, parent, role, account);
}
