// Cuts a large blob at places that its contents choose, so that an edit changes only the chunks around it.
import { MAX_BLOB_BYTES } from '../../../events/blob-limit.js';
import { CHUNK_BYTES, MAX_CHUNKS } from '../../../events/pack.js';

export interface ChunkLimits {
  /** How many bytes before a place decide its score. At most `minBytes`. */
  readonly contextBytes: number;
  readonly minBytes: number;
  readonly maxBytes: number;
  /** A blob of up to `maxBlobBytes` is cut into at most this many chunks. */
  readonly maxChunks: number;
  readonly maxBlobBytes: number;
}

/** No reader depends on these, but blobs that were cut with other values share no chunks with new ones. */
export const CHUNK_LIMITS: ChunkLimits = {
  // Far longer than a line, so that places differ even in a text that repeats a few lines.
  contextBytes: 4096,
  minBytes: 128 * 1024,
  maxBytes: CHUNK_BYTES,
  maxChunks: MAX_CHUNKS,
  maxBlobBytes: MAX_BLOB_BYTES,
};
const MULTIPLIER = 0x9e3779b1 | 0;

/**
 * Returns the place from `first` to `last` with the highest rolling hash, and the latest of equals. Taking the first
 * hash over a threshold would need a wider range of sizes than a pack allows to get back in step soon after an edit.
 */
function bestCut(bytes: Uint8Array, first: number, last: number, contextBytes: number): number {
  let hash = 0;
  let oldestWeight = 1;
  for (let at = first - contextBytes; at < first; at++) {
    hash = Math.imul(hash + (bytes[at] as number), MULTIPLIER);
    oldestWeight = Math.imul(oldestWeight, MULTIPLIER);
  }
  // The sign bit is flipped, so that a run of zeros has the lowest score.
  let best = hash ^ 0x80000000;
  let cut = first;
  for (let at = first; at < last; at++) {
    const change = ((bytes[at] as number) - Math.imul(bytes[at - contextBytes] as number, oldestWeight)) | 0;
    hash = Math.imul((hash + change) | 0, MULTIPLIER);
    if ((hash ^ 0x80000000) >= best) {
      best = hash ^ 0x80000000;
      cut = at + 1;
    }
  }
  return cut;
}

/** Cuts one blob. The chunks do not depend on the pieces in which it arrives, and share no memory with them. */
export class Chunker {
  private readonly limits: ChunkLimits;
  private readonly pending: Buffer;
  private filled = 0;
  private chunksCut = 0;
  private bytesCut = 0;

  constructor(limits = CHUNK_LIMITS) {
    this.limits = limits;
    this.pending = Buffer.allocUnsafe(limits.maxBytes);
  }

  /** Yields the chunks that the piece completes. */
  *add(piece: Uint8Array): Generator<Buffer> {
    for (let at = 0; at < piece.length; ) {
      if (this.filled === this.pending.length) yield this.take(this.nextCut());
      const part = piece.subarray(at, at + this.pending.length - this.filled);
      this.pending.set(part, this.filled);
      this.filled += part.length;
      at += part.length;
    }
  }

  /** Returns the last chunk. */
  end(): Buffer {
    return this.take(this.filled);
  }

  private nextCut(): number {
    const { contextBytes, minBytes, maxBytes, maxChunks, maxBlobBytes } = this.limits;
    // Only after gigabytes of unusually short chunks does this exceed the minimum.
    const toFitList = maxBlobBytes - this.bytesCut - (maxChunks - this.chunksCut - 1) * maxBytes;
    return bestCut(this.pending, Math.max(minBytes, toFitList) | 0, maxBytes, contextBytes);
  }

  private take(length: number): Buffer {
    const chunk = Buffer.from(this.pending.subarray(0, length));
    this.pending.copyWithin(0, length, this.filled);
    this.filled -= length;
    this.chunksCut++;
    this.bytesCut += length;
    return chunk;
  }
}
