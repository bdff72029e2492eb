// Transfers blobs between sites. They are sent as stored, so a delta is computed only once.

import type { Hash } from '../../../events/hash.js';
import { CHUNK_BYTES, chunksOf, decodePack } from '../../../events/pack.js';
import { Problem } from '../../../events/problem.js';
import type { Page, Piece, PieceOrPack } from '../../../protocols/replication/messages.js';
import { Pace } from '../../platform/pace.js';
import { MAX_BUFFERED_BYTES } from '../../reader/blob-reader.js';
import type { Content } from '../../storage/content/content.js';
import { storeWhole, WholePacks } from './stored-packs.js';

/** The size of a batch, not counting its last blob. This bounds what a dropped connection loses. */
const PIECES_BYTES = 4 * 1024 * 1024;

/** Lists the given blobs that this site has, with each large blob's chunks. Erased blobs are omitted. */
export async function manifestOf(content: Content, named: Iterable<Hash>): Promise<Pick<Page, 'blobs' | 'large'>> {
  const blobs = new Set<Hash>();
  const large: [Hash, Hash[]][] = [];
  for (const hash of named) {
    const size = content.sizeOf(hash);
    if (size === undefined) continue;
    const entry = size > CHUNK_BYTES ? await content.entryOf(hash) : undefined;
    if (entry?.kind === 'chunks') large.push([hash, chunksOf(entry)]);
    for (const each of entry?.kind === 'chunks' ? chunksOf(entry) : [hash]) blobs.add(each);
  }
  return { blobs: [...blobs], large };
}

interface Batch<Item> {
  readonly pieces: Item[];
  /** How many of the wanted blobs need not be asked for again. */
  readonly covered: number;
}

interface Sending {
  readonly maxBytes?: number;
  /** Which delta bases the receiver will have. */
  mayUseAsBase(base: Hash, sent: ReadonlySet<Hash>): boolean;
}

async function pieceOf(
  content: Content,
  hash: Hash,
  { mayUseAsBase }: Sending,
  sent: ReadonlySet<Hash>,
): Promise<Piece> {
  const { kind, base, size, bytes } = await content.entryOf(hash);
  const asStored = kind === 'whole' || (base !== null && mayUseAsBase(base, sent));
  return asStored ? [hash, size, base, bytes] : [hash, size, null, await content.read(hash)];
}

/** Returns the first of the wanted blobs, up to `maxBytes`. With `wholePacks`, some may go in the packs that hold them. */
export function piecesOf(content: Content, want: readonly Hash[], how: Sending): Promise<Batch<Piece>>;
export function piecesOf(
  content: Content,
  want: readonly Hash[],
  how: Sending,
  wholePacks: boolean,
): Promise<Batch<PieceOrPack>>;
export async function piecesOf(
  content: Content,
  want: readonly Hash[],
  how: Sending,
  wholePacks = false,
): Promise<Batch<PieceOrPack>> {
  const { maxBytes = PIECES_BYTES } = how;
  const packs = new WholePacks(content, wholePacks ? want : []);
  const pace = new Pace();
  const pieces: PieceOrPack[] = [];
  const sent = new Set<Hash>();
  let covered = 0;
  let total = 0;
  for (; covered < want.length; covered++) {
    const hash = want[covered] as Hash;
    if (sent.has(hash)) continue;
    if (total >= maxBytes) break;
    if (content.sizeOf(hash) === undefined) continue;
    const whole = wholePacks ? await packs.take(hash) : undefined;
    const piece = whole?.pack ?? (await pieceOf(content, hash, how, sent));
    pieces.push(piece);
    for (const each of whole?.blobs ?? [hash]) sent.add(each);
    total += (piece instanceof Uint8Array ? piece : piece[3]).length + 100;
    if (pace.isDue) await pace.giveWay();
  }
  return { pieces, covered };
}

const altered = (): Problem =>
  new Problem("a file's contents were altered on the way", 'Check the other site: aegis audit verify');

/** A delta whose base is missing is skipped, and is later requested in full. */
async function storePiece(content: Content, [hash, size, base, given]: Piece): Promise<void> {
  if (content.sizeOf(hash) !== undefined || (base !== null && content.sizeOf(base) === undefined)) return;
  if (size > MAX_BUFFERED_BYTES) throw altered();
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.byteLength);
  const stored = await (base === null ? content.stage(bytes) : content.stageDelta(base, bytes, size));
  if (stored !== hash) throw altered();
}

async function storePack(content: Content, pack: Uint8Array): Promise<void> {
  const entries = await decodePack(pack).catch(() => Promise.reject(altered()));
  if (await storeWhole(content, pack, entries)) return;
  for (const { hash, size, base, bytes } of entries) await storePiece(content, [hash, size, base, bytes]);
}

export async function storePieces(content: Content, pieces: readonly PieceOrPack[]): Promise<void> {
  const pace = new Pace();
  for (const piece of pieces) {
    await (piece instanceof Uint8Array ? storePack(content, piece) : storePiece(content, piece));
    if (pace.isDue) await pace.giveWay();
  }
}

/** Returns the page's blobs that are still missing. Once none is, large blobs are assembled from their chunks. */
export async function missingOf(content: Content, { blobs, large }: Page): Promise<Hash[]> {
  const lacks = (hash: Hash): boolean => content.sizeOf(hash) === undefined && !content.isErased(hash);
  const needless = new Set(large.filter(([hash]) => !lacks(hash)).flatMap(([, chunks]) => chunks));
  for (const [hash, chunks] of large) if (lacks(hash)) for (const chunk of chunks) needless.delete(chunk);
  const missing = blobs.filter((hash) => lacks(hash) && !needless.has(hash));
  if (missing.length > 0) return missing;
  for (const [hash, chunks] of large) {
    if (!lacks(hash) || chunks.some(content.isErased)) continue;
    if ((await content.stageJoined(chunks)) !== hash) throw altered();
  }
  return [];
}
