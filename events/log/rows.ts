// The tables that every log has: its identity, its Merkle tree, and the keys that may sign its commands.
import type { Hash } from '../hash.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { fixedTable, table } from '../state/table.js';
import { merkleRoot, type Subtrees, type TreeHead } from './merkle.js';

export interface Identity {
  readonly log: string;
  readonly site: PublicKey;
  readonly rules: number;
}

export interface KeyRow {
  readonly account: string;
  /** Whether the site holds the private key, so that what it signs does not prove that the user acted. */
  readonly held: boolean;
  readonly vouchedBy: string;
  readonly revoked: boolean;
}

export const identity = table<[], Identity>('identity');
export const keys = table<[PublicKey], KeyRow>('key');
/** The name is a salted text blob. */
export const accountNames = table<[account: string], Hash>('account');
export const recordTimes = fixedTable<[number], number>('time');
export const answered = fixedTable<[id: string], { readonly record: number; readonly bytes: Hash }>('command');
export const subtreeRows = fixedTable<[level: number, index: number], Hash>('merkle');

export const subtreesOf =
  (state: State): Subtrees =>
  (level, index) =>
    subtreeRows.need(state, level, index);

export const treeHeadOf = (state: State, size: number): TreeHead => ({
  size,
  root: merkleRoot(subtreesOf(state), size),
});

/** The number of the last record made at or before a time, among the first `size` records. 0 if there is none. */
export function recordAtTime(state: State, size: number, time: number): number {
  let low = 0;
  let high = size;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (recordTimes.need(state, middle) <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
