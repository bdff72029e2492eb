// The tables that every log has: its identity, its Merkle tree, and the keys that may sign its commands.
import type { Hash } from '../hash.js';
import type { AccountId, LogId, Uuid } from '../ids.js';
import type { TextRef } from '../model/types.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { fixedTable, listedTable, table } from '../state/table.js';
import type { Subtrees, TreeHead } from './merkle.js';
import { merkleRoot } from './merkle.js';

export interface Identity {
  readonly log: LogId;
  readonly site: PublicKey;
  readonly rules: number;
}

export interface KeyRow {
  readonly account: AccountId;
  /** Whether the site holds the private key, so that what it signs does not prove that the user acted. */
  readonly held: boolean;
  readonly vouchedBy: AccountId;
  readonly revoked: boolean;
}

export const identity = table<[], Identity>('identity');
export const keys = listedTable<[PublicKey], KeyRow>('key');
export const accountNames = listedTable<[account: AccountId], TextRef>('account');
/** JSON: the full name and mail address that an account's commits have. */
export const accountProfiles = table<[account: AccountId], TextRef>('profile');
/** The last record that changed an account, a key or a team. It spares comparing the people of two logs. */
export const peopleMovedAt = table<[], number>('people-moved');
/** Each record's time, and the subtrees of the Merkle tree that end with it. */
export const recordRows = fixedTable<[record: number], readonly [time: number, subtrees: readonly Hash[]]>('record');
/** `bytes` is the first half of the hash of the command. */
export const answered = fixedTable<[id: Uuid], { readonly record: number; readonly bytes: string }>('command');

export const timeOfRecord = (state: State, record: number): number | undefined => recordRows.get(state, record)?.[0];

export const subtreesOf =
  (state: State): Subtrees =>
  (level, index) =>
    recordRows.need(state, (index + 1) * 2 ** level)[1][level] as Hash;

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
    if (recordRows.need(state, middle)[0] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
