// The items that a site sends a peer for a range of its log.

import { z } from 'zod';
import { gitHistory } from '../commands/git.js';
import { blobFinderOf } from '../commands/marks.js';
import { signedNotice } from '../commands/notices.js';
import * as part from '../commands/parts.js';
import type { Hash } from '../hash.js';
import type { PinnedFile } from '../history/pinned.js';
import type { BranchId } from '../ids.js';
import { changeOfBranch } from '../ids.js';
import { collectBlobs, type NamedBlobs } from '../log/named-blobs.js';
import { feed, feedLength, type News } from '../model/replication-tables.js';
import {
  branches,
  changeSets,
  changes,
  deltaNames,
  deltas,
  knownChangeSets,
  ownReceipts,
  revisions,
} from '../model/tables.js';
import type { ChangeSet, Receipt, SignedReceipt, TextRef } from '../model/types.js';
import type { KeyPair, PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { isActiveMember, isInTeam } from '../team/sites.js';
import { type LeavingSet, leavingSet, neverSentBlobs } from '../way-out/change-sets.js';
import { GitFilter } from '../way-out/git-history.js';
import type { SiteWayOut } from '../way-out/withheld.js';
import { type GitItem, gitItem, weightOfGitItem } from './git-offer.js';
import { signOwnReceipt } from './own-receipt.js';
import { pinnedFilesOf } from './pinned-tree.js';
import { type NoticeItem, noticeItem } from './team-offer.js';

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
  readonly label?: string | undefined;
  readonly brief: TextRef;
  /** The tree of its parent that it is pinned to. */
  readonly pinned: Hash | null;
  /** For a site of the team: the files of that tree in a full page, and otherwise word that they can be had. */
  readonly files?: readonly PinnedFile[] | 'on-request' | undefined;
}

export type Item =
  | SetItem
  | NoticeItem
  | BranchItem
  | GitItem
  | { readonly kind: 'name'; readonly branch: BranchId; readonly label: string; readonly tree: Hash }
  | { readonly kind: 'erasure'; readonly blob: Hash };

/** A project's state, and the way out that was worked out from it. */
export interface Outbox {
  readonly state: State;
  readonly wayOut: SiteWayOut;
}

export interface Asked {
  /** Undefined for a file that is meant for any peer. */
  readonly peer: PublicKey | undefined;
  /** The last record that the peer has already received. */
  readonly after: number;
  /** The highest record to include. */
  readonly size: number;
  /** Send every body and receipt, because the peer lacks something that it was thought to have. */
  readonly full: boolean;
  /** The peer's rules version, if it is known. Version 1 cannot read a shallow revision. */
  readonly rules?: number | undefined;
}

export interface Offer {
  readonly items: readonly Item[];
  /** The last record that the items cover. */
  readonly upTo: number;
}

/** Limits the size of a page. A body counts 1 for each revision. A record is never split across pages. */
const PAGE_WEIGHT = 1200;
const ENTRY_WEIGHT = 0.25;
const PINNED_FILE_WEIGHT = 0.1;
const RECEIPT_LENGTH_PER_WEIGHT = 2048;
const NOTICE_BYTES_IN_WEIGHT = 500;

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

/** An outbox entry that may leave. `made` is the record that first announced it. */
type Leaving = { readonly record: number; readonly made: number } & (
  | (Extract<News, { kind: 'change-set' | 'receipts' | 'own-receipt' }> & { readonly set: LeavingSet })
  | Extract<News, { kind: 'branch' | 'name' | 'erasure' | 'relayed' | 'own-notice' }>
  | (Extract<News, { kind: 'git' }> & { readonly filter: GitFilter })
);

function namesHeldDelta(state: State, wayOut: SiteWayOut, { branch, label }: Extract<News, { kind: 'name' }>): boolean {
  const delta = deltas.get(state, branch, deltaNames.get(state, branch, label));
  return (
    wayOut.work.hiderOfBranch(state, branch) !== undefined ||
    (delta?.changes ?? []).some((id) => wayOut.hiderOf({ id }))
  );
}

export const getsNotices = (state: State, peer: PublicKey | undefined): boolean =>
  isInTeam(state) && isActiveMember(state, peer);

/** The outbox entries after a record, except those that the way out holds back. A team's notices need a `peer` in it. */
export function* entriesAfter({ state, wayOut }: Outbox, after: number, peer?: PublicKey): Generator<Leaving> {
  const isForTeam = getsNotices(state, peer);
  let secrets: ReadonlySet<Hash | null> | undefined;
  let filter: GitFilter | undefined;
  for (let index = firstAfter(state, after), end = feedLength.get(state) ?? 0; index < end; index++) {
    const listed = feed.need(state, index);
    const entry = listed.kind === 'again' ? feed.need(state, listed.index) : listed;
    const when = { record: listed.record, made: entry.record };
    if (entry.kind === 'relayed' || entry.kind === 'own-notice') {
      if (isForTeam) yield { ...entry, ...when };
    } else if (entry.kind === 'erasure') {
      secrets ??= neverSentBlobs(state, wayOut);
      if (!secrets.has(entry.blob)) yield { ...entry, ...when };
    } else if (entry.kind === 'git') {
      filter ??= new GitFilter({ state, wayOut });
      const isShown = entry.change ? wayOut.showsChange(state, entry.change) : true;
      if (isShown && !filter.hidesHistory) yield { ...entry, ...when, filter };
    } else if (entry.kind === 'name') {
      if (!namesHeldDelta(state, wayOut, entry)) yield { ...entry, ...when };
    } else if (entry.kind === 'branch') {
      if (wayOut.work.hiderOfBranch(state, entry.id) === undefined) yield { ...entry, ...when };
    } else if (entry.kind !== 'again') {
      const set = leavingSet(state, wayOut, entry.id);
      if (set !== undefined) yield { ...entry, ...when, set };
    }
  }
}

const parseReceipt = ({ text }: SignedReceipt): Receipt => JSON.parse(text);

/** For each change set after `record`, up to `last`: whether it may leave, and the peer has sent no receipt for it. */
export function* unconfirmedAfter(
  { state, wayOut }: Outbox,
  peer: PublicKey | undefined,
  record: number,
  last: number,
): Generator<boolean> {
  for (let index = firstAfter(state, record), end = firstAfter(state, last); index < end; index++) {
    const listed = feed.need(state, index);
    const entry = listed.kind === 'again' ? feed.need(state, listed.index) : listed;
    if (entry.kind !== 'change-set') continue;
    const isConfirmed = knownChangeSets.need(state, entry.id).receipts.some((each) => parseReceipt(each).site === peer);
    yield !isConfirmed && leavingSet(state, wayOut, entry.id) !== undefined;
  }
}

type LeavingOfSet = Extract<Leaving, { set: LeavingSet }>;

function setItem(outbox: Outbox, key: KeyPair, entry: LeavingOfSet, { peer, full }: Asked): SetItem | undefined {
  const { state } = outbox;
  const { id, body } = entry.set;
  const { receipts: all } = knownChangeSets.need(state, entry.id);
  const isPeers = (receipt: SignedReceipt): boolean => parseReceipt(receipt).site === peer;
  const isReduced = id !== entry.id;
  if (isReduced && all.some(isPeers)) return undefined;
  const own = entry.kind === 'own-receipt' ? [ownReceipts.need(state, entry.made, entry.index)] : [];
  const signed = own.map((receipt) => signOwnReceipt(outbox, key, receipt, entry.set));
  const news = entry.kind === 'receipts' ? all.slice(entry.from, entry.to).filter((each) => !isPeers(each)) : [];
  // Other sites signed for the whole set, so their receipts say nothing of a reduced one.
  const others = isReduced ? [] : full ? all : news;
  const whole = full || (entry.kind === 'change-set' && !all.some(isPeers));
  return { kind: 'change-set', id, body: whole ? body : undefined, receipts: [...others, ...signed] };
}

const isShallow = ({ revisions }: ChangeSet): boolean => revisions.some(({ depth }) => depth !== undefined);

/** One that is shallow in the log stays on offer, so that an old peer is told to upgrade and misses nothing. */
const isMadeShallow = (state: State, { id, set }: LeavingOfSet): boolean =>
  isShallow(set.body) && !isShallow(changeSets.need(state, id));

export function offerOf(outbox: Outbox, key: KeyPair, asked: Asked): Offer {
  const { state } = outbox;
  const items = new Map<string | number, Item>();
  let weight = 0;
  let last = asked.after;
  for (const entry of entriesAfter(outbox, asked.after, asked.peer)) {
    if (entry.record > asked.size) break;
    if (entry.record > last && weight >= PAGE_WEIGHT) return { items: [...items.values()], upTo: last };
    last = entry.record;
    weight += ENTRY_WEIGHT;
    if (entry.kind === 'relayed' || entry.kind === 'own-notice') {
      const item = noticeItem(outbox, key, entry, asked.full ? undefined : asked.peer);
      // A notice that is offered again may have been refused the first time, for what came between.
      if (item !== undefined) items.set(items.size, item);
      weight += (item?.signed?.text.length ?? 0) / NOTICE_BYTES_IN_WEIGHT;
    } else if (entry.kind === 'git') {
      const item = gitItem(state, entry.filter, entry, asked.full ? undefined : asked.peer);
      if (item !== undefined) items.set(items.size, item);
      weight += item ? weightOfGitItem(item) : 0;
    } else if (entry.kind === 'name' || entry.kind === 'erasure') {
      const { record, made, ...item } = entry;
      items.set(items.size, item);
    } else if (entry.kind === 'branch') {
      const { id, number, pinned } = entry;
      const { parent, label } = branches.need(state, id);
      const { brief } = changes.need(state, changeOfBranch(id));
      const files = pinned !== null && getsNotices(state, asked.peer) && pinnedFilesOf(state, outbox.wayOut, id);
      if (files && asked.full) weight += files.length * PINNED_FILE_WEIGHT;
      items.set(items.size, {
        kind: 'branch',
        id,
        parent: parent as BranchId,
        number,
        ...(label && { label }),
        brief,
        pinned,
        ...(files && { files: asked.full ? files : 'on-request' }),
      });
    } else {
      // What is offered again keeps its own place, since it may rest on what was held back the first time.
      const place = entry.made === entry.record ? entry.id : `${entry.id} ${entry.record}`;
      const old = items.get(place) as SetItem | undefined;
      const item = setItem(outbox, key, entry, asked);
      if (item === undefined || (asked.rules === 1 && isMadeShallow(state, entry))) continue;
      if (old?.body === undefined && item.body !== undefined) weight += 1 + item.body.revisions.length;
      for (const { text } of item.receipts) weight += Math.floor(text.length / RECEIPT_LENGTH_PER_WEIGHT);
      const receipts = new Map([...(old?.receipts ?? []), ...item.receipts].map((each) => [each.text, each]));
      if (entry.kind === 'change-set' || receipts.size > 0)
        items.set(place, { ...item, body: old?.body ?? item.body, receipts: [...receipts.values()] });
    }
  }
  return { items: [...items.values()], upTo: asked.size };
}

const findInText = blobFinderOf(part.text);
const findInChangeSet = blobFinderOf(part.changeSet);
const findInNotice = blobFinderOf(signedNotice);
const findInGit = blobFinderOf(z.object(gitHistory));
const findInReceipt = blobFinderOf(part.signedReceipt);

/** The blobs that the items refer to, in order of first use. */
export function blobsOf(items: readonly Item[]): Iterable<Hash> {
  const found: NamedBlobs = new Map();
  for (const item of items) {
    if (item.kind === 'branch') collectBlobs(findInText, item.brief, found);
    if (item.kind === 'notice') collectBlobs(findInNotice, item.signed, found);
    if (item.kind === 'git') collectBlobs(findInGit, item, found);
    if (item.kind !== 'change-set') continue;
    collectBlobs(findInChangeSet, item.body, found);
    for (const receipt of item.receipts) collectBlobs(findInReceipt, receipt, found);
  }
  return found.keys();
}

/** The contents of the offered revisions' parents, which are on offer too or were before. A delta may name no others. */
export function basesOf({ state, wayOut }: Outbox, items: readonly Item[]): Hash[] {
  const offered = items.flatMap((item) => (item.kind === 'change-set' ? (item.body?.revisions ?? []) : []));
  return offered
    .flatMap(({ parents }) => parents)
    .filter((parent) => !wayOut.coversAny([parent]))
    .flatMap((parent) => revisions.get(state, parent)?.revision.blob ?? []);
}
