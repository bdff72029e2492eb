// The sending half of a link: pages of this site's new items, and their blobs.

import type { Hash } from '../../../events/hash.js';
import { lacksHistory } from '../../../events/history/dependencies.js';
import { parseCheckpoint } from '../../../events/log/checkpoint.js';
import { consistencyProof } from '../../../events/log/merkle.js';
import { blobsOfRecord } from '../../../events/log/named-blobs.js';
import { subtreesOf, treeHeadOf } from '../../../events/log/rows.js';
import { rulesOf } from '../../../events/log/rules-version.js';
import { team } from '../../../events/model/team-tables.js';
import { Problem } from '../../../events/problem.js';
import type { Item } from '../../../events/replication/offer.js';
import { type Asked, basesOf, blobsOf, entriesAfter, getsNotices, offerOf } from '../../../events/replication/offer.js';
import type { KeyPair } from '../../../events/signing.js';
import type { Link } from '../../../events/site/peers.js';
import type { State } from '../../../events/state/store.js';
import type { ArgsOf, Page, Position, ResultOf } from '../../../protocols/replication/messages.js';
import { judgedNow } from '../../reader/way-out.js';
import type { ProjectLog } from '../site/site.js';
import { lagOf, type Recipient } from './lag.js';
import { manifestOf, piecesOf } from './pieces.js';

/** Blobs up to this size are sent with their page, which saves a round trip. */
const INLINE_BYTES = 256 * 1024;
const MAX_INLINE_BLOBS = 500;
const RECORD_BYTES_IN_PAGE = 1024 * 1024;
/** Each stored message costs a disk sync, so the mirror joins smaller ones. */
const MIN_WHOLE_MESSAGE_BYTES = 16 * 1024;

export const sizeOf = (checkpoint: string | null | undefined): number => parseCheckpoint(checkpoint ?? '')?.size ?? 0;

/** Whether this log extends `held`, an earlier checkpoint of it that a peer holds. */
export function extendsHeld(log: ProjectLog, held: string | null): boolean {
  const old = parseCheckpoint(held ?? '');
  return old === undefined || (old.size <= log.size && treeHeadOf(log.snapshot().state, old.size).root === old.root);
}

export async function hasNews(log: ProjectLog, { role, site }: Link, { at, held }: Position): Promise<boolean> {
  if (!extendsHeld(log, held)) return true;
  return role === 'mirror' ? log.size > sizeOf(at) : !entriesAfter(await judgedNow(log), sizeOf(at), site).next().done;
}

type Stretch = Pick<Page, 'items' | 'records' | 'blobs' | 'large' | 'team'> & { upTo: number };

/** A long message goes as it is stored, so that neither site compresses it again. */
async function recordsAfter(log: ProjectLog, after: number, size: number): Promise<Stretch> {
  const records: Page['records'][number][] = [];
  const named = new Set<Hash>();
  let upTo = after;
  let bytes = 0;
  let inMessage: Uint8Array[] = [];
  for await (const record of log.wholeRecords(after + 1, size)) {
    if (record.body !== undefined) named.add(record.body);
    for (const blob of blobsOfRecord(record).keys()) named.add(blob);
    inMessage.push(record.stored);
    upTo++;
    bytes += record.stored.length;
    if (!record.lastInMessage && upTo < size) continue;
    const { data, count } = record.container;
    if (inMessage.length === count && data.length >= MIN_WHOLE_MESSAGE_BYTES) records.push({ message: data });
    else for (const stored of inMessage) records.push(stored);
    inMessage = [];
    // A new mirror has nothing to do until its first page comes.
    if (bytes > (after === 0 ? RECORD_BYTES_IN_PAGE / 16 : RECORD_BYTES_IN_PAGE)) break;
  }
  return { items: [], records, upTo, ...(await manifestOf(log.content, named)) };
}

const needsNewerPeer = (state: State, item: Item): boolean =>
  item.kind === 'git' ||
  (item.kind === 'change-set' && item.body !== undefined && lacksHistory(state, item.id, item.body));

/** The current page. A peer can fetch no other blobs, so local-only work never leaves this site. */
interface Offered {
  /** The page's range, and the size of the log, since any later record may be a mark. */
  readonly page: string;
  readonly blobs: ReadonlySet<Hash>;
  /** Whether a delta may name this blob as its base. */
  readonly mayName: (base: Hash) => boolean;
}

export class Outlet {
  private readonly key: KeyPair;
  private offered: Offered | undefined;
  /** The rules version that the peer last reported. */
  private rules: number | undefined;
  private counted: { size: number; upTo: number; left: number } | undefined;

  constructor(key: KeyPair) {
    this.key = key;
  }

  /** Counts the items left to send. The count is updated page by page, since recounting would take quadratic time. */
  private async leftAfter(log: ProjectLog, link: Recipient, upTo: number): Promise<number> {
    const { counted } = this;
    const { size } = log;
    const left =
      counted?.size === size && counted.upTo <= upTo && upTo < size
        ? counted.left - (await lagOf(log, link, counted.upTo, upTo))
        : await lagOf(log, link, upTo, size);
    this.counted = { size, upTo, left };
    return left;
  }

  private async stretch(
    log: ProjectLog,
    link: Recipient,
    asked: Omit<Asked, 'peer'>,
  ): Promise<{ stretch: Stretch; offered: Offered }> {
    const isMirror = link.role === 'mirror';
    const logSize = log.size;
    let stretch: Stretch;
    let bases = new Set<Hash>();
    if (isMirror) stretch = await recordsAfter(log, asked.after, asked.size);
    else {
      const outbox = await judgedNow(log);
      const { items, upTo } = offerOf(outbox, this.key, { ...asked, peer: link.site, rules: this.rules });
      const ofTeam = getsNotices(outbox.state, link.site) && { team: team.need(outbox.state).id };
      stretch = { items, upTo, records: [], ...ofTeam, ...(await manifestOf(log.content, blobsOf(items))) };
      bases = new Set((await manifestOf(log.content, basesOf(outbox, items))).blobs);
    }
    const blobs = new Set(stretch.blobs);
    const mayName = (base: Hash) => isMirror || blobs.has(base) || bases.has(base);
    this.offered = { page: `${asked.after} ${stretch.upTo} ${asked.full} ${logSize}`, blobs, mayName };
    return { stretch, offered: this.offered };
  }

  async offer(log: ProjectLog, link: Recipient, { position, full }: ArgsOf<'offer'>, size = log.size): Promise<Page> {
    const after = sizeOf(position.at);
    const held = sizeOf(position.held);
    if (!extendsHeld(log, position.held) || after > size) {
      const nothing = { items: [], records: [], blobs: [], large: [], pieces: [] };
      return { after: 0, checkpoint: log.checkpoint(), proof: null, more: false, left: 0, ...nothing };
    }
    if (link.role === 'mirror' && (position.rules ?? 1) < rulesOf(log.snapshot().state))
      throw new Problem(
        "the mirror's aegis is older than its origin's, and cannot judge the origin's new records",
        'Install a newer aegis at the mirror. It then catches up by itself.',
      );
    this.rules = position.rules ?? 1;
    const made = await this.stretch(log, link, { after, size, full });
    const { upTo, ...stretch } = made.stretch;
    const { state } = log.snapshot();
    if ((position.rules ?? 1) < 2 && stretch.items.some((item) => needsNewerPeer(state, item)))
      throw new Problem(
        "the peer's aegis is older than this site's, and cannot take git's commits, or a change set that comes without all of its history",
        'Install a newer aegis at the peer. A link then catches up by itself; for a file, use: aegis peer export --all',
      );
    const few = stretch.blobs.length <= MAX_INLINE_BLOBS && stretch.large.length === 0;
    const inline = few
      ? await piecesOf(log.content, stretch.blobs, { maxBytes: INLINE_BYTES, mayUseAsBase: made.offered.mayName })
      : undefined;
    return {
      after,
      checkpoint: log.checkpoint(upTo),
      more: upTo < size,
      left: await this.leftAfter(log, link, upTo),
      ...stretch,
      proof: consistencyProof(subtreesOf(state), Math.min(held, upTo), Math.max(held, upTo)),
      pieces: inline?.pieces.filter((piece) => piece[3].length <= INLINE_BYTES) ?? [],
    };
  }

  async contents(
    log: ProjectLog,
    link: Link,
    { after, upTo, full, want, whole }: ArgsOf<'contents'>,
  ): Promise<ResultOf<'contents'>> {
    if (upTo > log.size) throw new Problem('the page that was named is not in this log', 'Ask for a new one.');
    const known = this.offered?.page === `${after} ${upTo} ${full} ${log.size}` ? this.offered : undefined;
    const { blobs, mayName } = known ?? (await this.stretch(log, link, { after, size: upTo, full })).offered;
    if (!want.every((hash) => blobs.has(hash)))
      throw new Problem('contents were asked for that are not on offer', 'Ask for a new page.');
    const lacking = new Set(want);
    const mayUseAsBase = (base: Hash, sent: ReadonlySet<Hash>): boolean =>
      sent.has(base) || (!whole && !lacking.has(base) && mayName(base));
    return piecesOf(log.content, want, { mayUseAsBase }, link.role === 'mirror' && !whole);
  }
}
