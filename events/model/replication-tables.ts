// The tables that replication adds to a project: the outbox for peers, promised trust, and breaks in history.
import type { Hash } from '../hash.js';
import type { AccountId, BranchId, ChangeId, FileId, Uuid } from '../ids.js';
import type { PublicKey } from '../signing.js';
import type { Draft } from '../state/store.js';
import { fixedTable, listedTable, table } from '../state/table.js';
import type { Member, Stewardship } from './team-tables.js';
import type { Standing, TextRef } from './types.js';

/** The notices that say no more than the event behind them. */
export type ShortNotice =
  | { readonly kind: 'withdrawal'; readonly token: Uuid }
  | {
      readonly kind: 'site';
      readonly member: Member;
      readonly owner: { account: AccountId; name: TextRef } | null;
      readonly by: AccountId;
    }
  | { readonly kind: 'address'; readonly address: { readonly url: string; readonly pinned: boolean } }
  | { readonly kind: 'steward'; readonly steward: Stewardship; readonly by: AccountId; readonly isClaimed: boolean }
  | { readonly kind: 'ruling'; readonly statement: Uuid; readonly standing: Standing }
  | { readonly kind: 'erasure'; readonly erased: Hash; readonly reason: TextRef; readonly by: AccountId };

/** What only the sites of the team are told. `at` is the record whose state the notice tells of. */
export type TeamNews =
  | { readonly kind: 'relayed'; readonly notice: Hash }
  | ({ readonly kind: 'own-notice'; readonly at: number } & (
      | { readonly about: 'body'; readonly body: ShortNotice }
      | { readonly about: 'rules'; readonly branch: BranchId }
      | { readonly about: 'person'; readonly account: AccountId }
      /** It covers the transitions after the record `since`. With `isWhole` it has the files, even if they are no news. */
      | { readonly about: 'proposal'; readonly change: ChangeId; readonly since: number; readonly isWhole?: true }
      | { readonly about: 'statement'; readonly change: ChangeId; readonly version: number | null }
    ));

export type News =
  | TeamNews
  | { readonly kind: 'change-set'; readonly id: Hash }
  /** A range of the receipts that the change set has from other sites. */
  | { readonly kind: 'receipts'; readonly id: Hash; readonly from: number; readonly to: number }
  | { readonly kind: 'own-receipt'; readonly id: Hash; readonly index: number }
  | { readonly kind: 'branch'; readonly id: BranchId; readonly number: number; readonly pinned: Hash | null }
  | { readonly kind: 'name'; readonly branch: BranchId; readonly label: string; readonly tree: Hash }
  | { readonly kind: 'erasure'; readonly blob: Hash }
  /** Kept git commits by id, and refs by name. Those of a `change` leave only if it does. */
  | {
      readonly kind: 'git';
      readonly commits: readonly string[];
      readonly refs: readonly string[];
      readonly change?: ChangeId;
    }
  /** Repeats an earlier entry, which a mark that is now lifted may have held back. */
  | { readonly kind: 'again'; readonly index: number };

export type FeedEntry = News & { readonly record: number };

export interface Promised {
  readonly by: AccountId;
  readonly key: PublicKey | undefined;
  readonly record: number;
}

/** The outbox for peers, in the order of the log. An entry comes after those that it depends on. */
export const feed = fixedTable<[index: number], FeedEntry>('feed');
export const feedLength = table<[], number>('feed-length');
export const changeSetCount = table<[], number>('change-set-count');
/** The number of the first delta that produced each tree. */
export const deltaOfTree = table<[branch: BranchId, tree: Hash], number>('delta-of-tree');
/** How many received changes wait on a branch. */
export const receivedCount = table<[branch: BranchId], number>('received-count');
/** The received changes that were expected to be absorbed. If they are, their numbers are used again. */
export const heldChanges = table<[ChangeId], true>('held');
/** The files that a branch below the trunk has ever written. */
export const writtenFiles = fixedTable<[branch: BranchId, index: number], FileId>('written');
export const writtenCount = table<[branch: BranchId], number>('written-count');
/** Promises of trust, keyed by the hash of the invitation's secret. */
export const promisedTrust = table<[invitation: Hash], Promised>('promised');
/** Who promised the trust that was redeemed last. */
export const lastRedeemed = table<[], AccountId>('last-redeemed');
export const acceptedBreaks = table<[site: PublicKey, offered: string], true>('accepted-break');
/** The keys under which this log was written before a promotion. */
export const formerSites = listedTable<[PublicKey], true>('former-site');

export function announce(draft: Draft, record: number, news: News): void {
  const length = feedLength.get(draft) ?? 0;
  feed.set(draft, [length], Object.assign({ record }, news));
  feedLength.set(draft, [], length + 1);
}
