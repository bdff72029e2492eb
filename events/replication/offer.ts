// The items that a site sends a peer for a range of its log.

import { blobFinderOf } from '../commands/marks.js';
import * as part from '../commands/parts.js';
import type { Hash } from '../hash.js';
import type { BranchId } from '../ids.js';
import { changeOfBranch } from '../ids.js';
import { collectBlobs, type NamedBlobs } from '../log/named-blobs.js';
import { type FeedEntry, feed, feedLength, keptHere } from '../model/replication-tables.js';
import { branches, changeSets, changes, knownChangeSets, ownReceipts } from '../model/tables.js';
import type { ChangeSet, Receipt, SignedReceipt, TextRef } from '../model/types.js';
import { signReceipt } from '../rules/receipts.js';
import type { KeyPair, PublicKey } from '../signing.js';
import type { State } from '../state/store.js';

export interface SetItem {
  readonly kind: 'change-set';
  readonly id: Hash;
  /** Omitted if the peer is thought to have the change set already. */
  readonly body?: ChangeSet | undefined;
  readonly receipts: readonly SignedReceipt[];
}

export interface BranchItem {
  readonly kind: 'branch';
  readonly id: BranchId;
  readonly parent: BranchId;
  readonly number: number;
  readonly brief: TextRef;
  /** The tree of its parent that it is pinned to. */
  readonly pinned: Hash | null;
}

export type Item =
  | SetItem
  | BranchItem
  | { readonly kind: 'name'; readonly branch: BranchId; readonly label: string; readonly tree: Hash }
  | { readonly kind: 'erasure'; readonly blob: Hash };

export interface Asked {
  /** Undefined for a file that is meant for any peer. */
  readonly peer: PublicKey | undefined;
  /** The last record that the peer has already received. */
  readonly after: number;
  /** The highest record to include. */
  readonly size: number;
  /** Send every body and receipt, because the peer lacks something that it was thought to have. */
  readonly full: boolean;
}

export interface Offer {
  readonly items: readonly Item[];
  /** The last record that the items cover. */
  readonly upTo: number;
}

/** Limits the size of a page. Each entry counts 1, plus 1 for each revision. A record is never split across pages. */
const PAGE_WEIGHT = 4000;

function firstAfter(state: State, record: number): number {
  let low = 0;
  let high = feedLength.get(state) ?? 0;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (feed.need(state, middle).record <= record) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The outbox entries after a record, except those of local-only change sets. */
export function* entriesAfter(state: State, record: number): Generator<FeedEntry> {
  for (let index = firstAfter(state, record), end = feedLength.get(state) ?? 0; index < end; index++) {
    const entry = feed.need(state, index);
    const changeSet = 'id' in entry && entry.kind !== 'branch' ? entry.id : null;
    if (!keptHere.get(state, changeSet)) yield entry;
  }
}

const parseReceipt = ({ text }: SignedReceipt): Receipt => JSON.parse(text);

/** Counts the change sets after `record`, up to `last`, for which the peer has sent no receipt. */
export function lagAfter(
  state: State,
  peer: PublicKey | undefined,
  record: number,
  last = Number.POSITIVE_INFINITY,
): number {
  let count = 0;
  for (const entry of entriesAfter(state, record)) {
    if (entry.record > last) break;
    if (entry.kind !== 'change-set') continue;
    if (!knownChangeSets.need(state, entry.id).receipts.some((receipt) => parseReceipt(receipt).site === peer)) count++;
  }
  return count;
}

function setItem(state: State, key: KeyPair, entry: FeedEntry & { id: Hash }, { peer, full }: Asked): SetItem {
  const { id } = entry;
  const { receipts: all } = knownChangeSets.need(state, id);
  const isPeers = (receipt: SignedReceipt): boolean => parseReceipt(receipt).site === peer;
  const own =
    entry.kind === 'own-receipt' ? [signReceipt(key, ownReceipts.need(state, entry.record, entry.index))] : [];
  const others = entry.kind === 'receipts' ? all.slice(entry.from, entry.to).filter((each) => !isPeers(each)) : [];
  const whole = full || (entry.kind === 'change-set' && !all.some(isPeers));
  const body = whole ? changeSets.need(state, id) : undefined;
  return { kind: 'change-set', id, body, receipts: [...(full ? all : others), ...own] };
}

export function offerOf(state: State, key: KeyPair, asked: Asked): Offer {
  const items = new Map<Hash | number, Item>();
  let weight = 0;
  let last = asked.after;
  for (const entry of entriesAfter(state, asked.after)) {
    if (entry.record > asked.size) break;
    if (entry.record > last && weight >= PAGE_WEIGHT) return { items: [...items.values()], upTo: last };
    last = entry.record;
    weight += 1 + (entry.kind === 'change-set' ? changeSets.need(state, entry.id).revisions.length : 0);
    if (entry.kind === 'name' || entry.kind === 'erasure') {
      const { record, ...item } = entry;
      items.set(items.size, item);
    } else if (entry.kind === 'branch') {
      const { id, number, pinned } = entry;
      const parent = branches.need(state, id).parent as BranchId;
      const { brief } = changes.need(state, changeOfBranch(id));
      items.set(items.size, { kind: 'branch', id, parent, number, brief, pinned });
    } else {
      const old = items.get(entry.id) as SetItem | undefined;
      const item = setItem(state, key, entry, asked);
      const receipts = new Map([...(old?.receipts ?? []), ...item.receipts].map((each) => [each.text, each]));
      if (entry.kind === 'change-set' || receipts.size > 0)
        items.set(entry.id, { ...item, body: old?.body ?? item.body, receipts: [...receipts.values()] });
    }
  }
  return { items: [...items.values()], upTo: asked.size };
}

const findInText = blobFinderOf(part.text);
const findInChangeSet = blobFinderOf(part.changeSet);
const findInReceipt = blobFinderOf(part.signedReceipt);

/** The blobs that the items refer to, in order of first use. */
export function blobsOf(items: readonly Item[]): Iterable<Hash> {
  const found: NamedBlobs = new Map();
  for (const item of items) {
    if (item.kind === 'branch') collectBlobs(findInText, item.brief, found);
    if (item.kind !== 'change-set') continue;
    collectBlobs(findInChangeSet, item.body, found);
    for (const receipt of item.receipts) collectBlobs(findInReceipt, receipt, found);
  }
  return found.keys();
}
