// Transfers blobs between sites. They are sent as stored, so a delta is computed only once.

import type { Hash } from '../../../events/hash.js';
import { CHUNK_BYTES, chunksOf } from '../../../events/pack.js';
import { Problem } from '../../../events/problem.js';
import type { Page, Piece } from '../../../protocols/replication/messages.js';
import { MAX_BUFFERED_BYTES } from '../../reader/blob-reader.js';
import type { Content } from '../../storage/content/content.js';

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

/**
 * Returns the first of the wanted blobs, up to `maxBytes`. `mayUseAsBase` says which delta bases the receiver will
 * have.
 */
export async function piecesOf(
  content: Content,
  want: readonly Hash[],
  {
    maxBytes = PIECES_BYTES,
    mayUseAsBase,
  }: { maxBytes?: number; mayUseAsBase: (base: Hash, sent: ReadonlySet<Hash>) => boolean },
): Promise<{ pieces: Piece[]; covered: number }> {
  const pieces: Piece[] = [];
  const sent = new Set<Hash>();
  let covered = 0;
  let total = 0;
  for (; covered < want.length && total < maxBytes; covered++) {
    const hash = want[covered] as Hash;
    if (content.sizeOf(hash) === undefined) continue;
    const { kind, base, size, bytes } = await content.entryOf(hash);
    const asStored = kind === 'whole' || (base !== null && mayUseAsBase(base, sent));
    const piece: Piece = asStored ? [hash, size, base, bytes] : [hash, size, null, await content.read(hash)];
    pieces.push(piece);
    sent.add(hash);
    total += piece[3].length + 100;
  }
  return { pieces, covered };
}

const altered = (): Problem =>
  new Problem("a file's contents were altered on the way", 'Check the other site: aegis audit verify');

/** A delta whose base is missing is skipped, and is later requested in full. */
export async function storePieces(content: Content, pieces: readonly Piece[]): Promise<void> {
  for (const [hash, size, base, given] of pieces) {
    if (content.sizeOf(hash) !== undefined || (base !== null && content.sizeOf(base) === undefined)) continue;
    if (size > MAX_BUFFERED_BYTES) throw altered();
    const bytes = Buffer.from(given.buffer, given.byteOffset, given.byteLength);
    const stored = await (base === null ? content.stage(bytes) : content.stageDelta(base, bytes, size));
    if (stored !== hash) throw altered();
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
