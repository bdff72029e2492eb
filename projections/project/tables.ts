// The tables that only listings and pages read. The rules never use them.

import type { Hash } from '../../events/hash.js';
import type { AccountId, BranchId, ChangeId, Uuid } from '../../events/ids.js';
import type { TestKind, TextRef } from '../../events/model/types.js';
import { listedTable, table } from '../../events/state/table.js';

export interface Run {
  readonly kind: 'build' | TestKind;
  readonly stage: 'development' | 'integration';
  readonly architecture: string;
  readonly content: Hash;
  readonly tree: Hash;
  readonly passed: boolean;
  readonly output: Hash;
  readonly who: AccountId;
  readonly time: number;
}

export interface Comment {
  readonly id: Uuid;
  readonly text: TextRef;
  readonly digest: Hash;
  readonly place: {
    readonly path: string;
    readonly line: number;
    readonly side: 'old' | 'new';
    readonly lastLine?: number | undefined;
  } | null;
  /** The record at which its author most likely saw `digest`. */
  readonly seenAt: number;
  readonly replyTo: Uuid | null;
  readonly resolves: boolean;
  /** Every site of a team sorts a change's comments by this, and then by id. */
  readonly order: number;
  readonly who: AccountId;
  readonly time: number;
}

export const BLOCK_NUMBERS = 100;

export const openChanges = listedTable<[branch: BranchId, number: number], ChangeId>('open');
/**
 * How many changes are open in each block of `BLOCK_NUMBERS` numbers. A closed change leaves a tombstone in
 * `openChanges`, so a listing uses these counts to skip the blocks that hold nothing else.
 */
export const openBlocks = listedTable<[branch: BranchId, block: number], number>('open-block');
/** The completed changes whose review is owed after an emergency. */
export const owedReviews = listedTable<[branch: BranchId, number: number], ChangeId>('owed');
/** The fails that came after their change's integration, by the record of the ruling. */
export const lateFails = listedTable<[record: number], { readonly statement: Uuid; readonly time: number }>(
  'late-fail',
);
/** When a change's files or description were last edited. It orders the versions that are sent in files. */
export const editTimes = table<[change: ChangeId], number>('edited');
/** The changes that arrived as anything but an ordinary change, by the record of their arrival. */
export const notableDeliveries = listedTable<[record: number], ChangeId>('delivery');
/** The completed changes that may be another site's whole tree. Their attributes then name the change sets in it. */
export const completedTrees = listedTable<[record: number, change: ChangeId], ChangeId>('completed-tree');
export const runs = listedTable<[change: ChangeId, record: number], Run>('run');
export const comments = listedTable<[change: ChangeId, record: number], Comment>('comment');
export const testsCreated = table<[], number>('tests-created');
