// Reassembles blobs from pack entries (whole blobs, deltas or chunk lists), and verifies their hashes.

import { createHash } from 'node:crypto';
import { applyDelta } from '../../events/delta.js';
import { EMPTY_BLOB, type Hash, sha256 } from '../../events/hash.js';
import type { PackEntry } from '../../events/pack.js';
import { chunksOf } from '../../events/pack.js';
import { collect } from '../../protocols/collect.js';
import type { BlobSource } from './blobs.js';

/** A larger blob is streamed, and is never stored as a delta. */
export const MAX_BUFFERED_BYTES = 8 * 1024 * 1024;
/** Far longer than any delta chain that a site writes. The limit only guards against cycles. */
const MAX_DEPTH = 1000;

export type BlobFault = 'are missing' | 'do not match their hash' | 'cannot be put together';

/** A source of pack entries: a site's packs, or a bundle's. */
export interface EntrySource {
  sizeOf(hash: Hash): number | undefined;
  /** Returns the blob's stored entry, or throws if there is none. */
  entryOf(hash: Hash): Promise<PackEntry>;
  /** `fault` completes the sentence "the contents …". */
  blobError(hash: Hash, fault: BlobFault): Error;
}

/** A cache of reassembled blobs. */
export interface AssembledBlobs {
  get(hash: Hash): Buffer | undefined;
  set(hash: Hash, bytes: Buffer): void;
  delete(hash: Hash): void;
}

/** A slice keeps all of its buffer alive, and Node cuts small buffers from shared ones. A cache needs its own copy. */
export function unshared(bytes: Buffer): Buffer {
  if (bytes.length === bytes.buffer.byteLength) return bytes;
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

export class BlobReader implements Omit<BlobSource, 'sizeOf'> {
  private readonly source: EntrySource;
  private readonly cache: AssembledBlobs;

  constructor(source: EntrySource, cache: AssembledBlobs) {
    this.source = source;
    this.cache = cache;
  }

  async read(hash: Hash): Promise<Buffer> {
    if (this.source.sizeOf(hash) === undefined) throw this.source.blobError(hash, 'are missing');
    return this.checked(hash);
  }

  async *stream(hash: Hash): AsyncGenerator<Buffer> {
    if ((this.source.sizeOf(hash) ?? 0) <= MAX_BUFFERED_BYTES) return yield await this.read(hash);
    for (const chunk of chunksOf(await this.source.entryOf(hash))) yield await this.checked(chunk);
  }

  /** Like `stream`, for a pass through history: the blob takes the place of its base in the cache. */
  async *streamAsLatest(hash: Hash): AsyncGenerator<Buffer> {
    const size = this.source.sizeOf(hash) ?? 0;
    if (size > 0 && size <= MAX_BUFFERED_BYTES && this.cache.get(hash) === undefined) {
      const entry = await this.source.entryOf(hash);
      if (entry.kind === 'whole') this.cache.set(hash, entry.bytes);
      else if (entry.base !== null) this.patched(entry, await this.takeAsBase(entry.base));
    }
    yield* this.stream(hash);
  }

  /** Throws unless the entry's contents match its hash and size. A large blob is streamed. */
  async verify(entry: PackEntry): Promise<void> {
    const whole = createHash('sha256');
    let size = 0;
    const pieces =
      entry.kind !== 'whole' && entry.base !== null
        ? [this.patched(entry, await this.takeAsBase(entry.base))]
        : this.piecesOf(entry, 0);
    for await (const piece of pieces) {
      whole.update(piece);
      size += piece.length;
    }
    if (whole.digest('hex') !== entry.hash || size !== entry.size)
      throw this.source.blobError(entry.hash, 'do not match their hash');
  }

  /**
   * Returns a blob that a newer version is about to follow, unverified, since that version is verified instead. Neither
   * it nor those below it stay in the cache. A pass through history then keeps only the latest version of each file,
   * where old ones would push those out, and each miss would cause more.
   */
  async takeAsBase(hash: Hash): Promise<Buffer> {
    const { source, cache } = this;
    const cached = cache.get(hash);
    const readOnly = { get: (each: Hash) => cache.get(each), set() {}, delete() {} };
    cache.delete(hash);
    return cached ?? new BlobReader(source, readOnly).assemble(hash);
  }

  private async assemble(hash: Hash, depth = 0): Promise<Buffer> {
    if (hash === EMPTY_BLOB) return Buffer.alloc(0);
    const cached = this.cache.get(hash);
    if (cached !== undefined) return cached;
    const entry = await this.source.entryOf(hash);
    if (entry.kind === 'whole') return entry.bytes;
    if (entry.base !== null) return this.patched(entry, await this.partOf(entry, entry.base, depth));
    const bytes = await collect(this.piecesOf(entry, depth));
    if (bytes.length <= MAX_BUFFERED_BYTES) this.cache.set(hash, bytes);
    return bytes;
  }

  private async checked(hash: Hash): Promise<Buffer> {
    const bytes = await this.assemble(hash);
    if (sha256(bytes) !== hash) throw this.source.blobError(hash, 'do not match their hash');
    return bytes;
  }

  private async *piecesOf(entry: PackEntry, depth: number): AsyncGenerator<Buffer> {
    if (entry.kind === 'whole') yield entry.bytes;
    else if (entry.base !== null) yield this.patched(entry, await this.partOf(entry, entry.base, depth));
    else for (const chunk of chunksOf(entry)) yield await this.partOf(entry, chunk, depth);
  }

  private partOf(entry: PackEntry, part: Hash, depth: number): Promise<Buffer> {
    if (depth > MAX_DEPTH) throw this.source.blobError(entry.hash, 'cannot be put together');
    return this.assemble(part, depth + 1);
  }

  private patched(entry: PackEntry, older: Buffer): Buffer {
    try {
      const bytes = applyDelta(older, entry.bytes, Math.min(entry.size, MAX_BUFFERED_BYTES));
      this.cache.set(entry.hash, bytes);
      return bytes;
    } catch {
      throw this.source.blobError(entry.hash, 'cannot be put together');
    }
  }
}
