// A log's blob store. Blobs are kept in packs on their own stream, and every read is verified against its hash.

import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { MAX_BLOB_BYTES } from '../../../events/blob-limit.js';
import { applyDelta, createDelta } from '../../../events/delta.js';
import { NewerFormat } from '../../../events/format.js';
import type { Hash } from '../../../events/hash.js';
import { EMPTY_BLOB, hashFromBytes, sha256 } from '../../../events/hash.js';
import * as packs from '../../../events/pack.js';
import { Problem } from '../../../events/problem.js';
import type { BlobIndex } from '../../../projections/blob-index.js';
import { Serial } from '../../platform/serial.js';
import type { AssembledBlobs, EntrySource } from '../../reader/blob-reader.js';
import { BlobReader, MAX_BUFFERED_BYTES, unshared } from '../../reader/blob-reader.js';
import type { BlobStore } from '../../reader/blobs.js';
import type { Stream } from '../nats/stream.js';
import { Chunker } from './chunker.js';

const MIN_DELTA_BYTES = 128;
const MAX_STAGED_BYTES = 4 * packs.MAX_PACK_BYTES;
const MAX_REPLACED_BYTES = 32 * 1024 * 1024;

const weightOfBytes = (bytes: Buffer): number => bytes.length + 200;

// Keyed by stream, and shared by all projects, so that memory does not grow with their number.
const packCache = new LRUCache<string, Promise<packs.PackEntry[]>>({ maxSize: 12 * 1024 * 1024 });
const plainCache = new LRUCache<string, Buffer>({ maxSize: 56 * 1024 * 1024, sizeCalculation: weightOfBytes });

const weightOf = (entry: packs.PackEntry): number => entry.bytes.length + packs.ENTRY_OVERHEAD_BYTES;

export class Content implements BlobStore, EntrySource {
  readonly packs: Stream;
  /** An erased blob can be neither read nor stored again. */
  isErased: (hash: Hash) => boolean = () => false;
  index: BlobIndex;
  private readonly staged = new Map<Hash, packs.PackEntry & { depth: number }>();
  private stagedBytes = 0;
  private readonly writing = new Serial();
  private readonly cacheKey = `${Math.random()}:`;
  /** Only verified bytes may go in. */
  readonly assembled: AssembledBlobs = {
    get: (hash) => plainCache.get(this.cacheKey + hash),
    set: (hash, bytes) => plainCache.set(this.cacheKey + hash, unshared(bytes)),
    delete: (hash) => plainCache.delete(this.cacheKey + hash),
  };
  private readonly reader = new BlobReader(this, this.assembled);

  constructor(stream: Stream, index: BlobIndex) {
    this.packs = stream;
    this.index = index;
  }

  sizeOf(hash: Hash): number | undefined {
    if (hash === EMPTY_BLOB) return 0;
    return this.isErased(hash) ? undefined : (this.staged.get(hash)?.size ?? this.index.get(hash)?.[2]);
  }

  /** How many deltas lie between a blob and a whole one. */
  depthOf(hash: Hash): number {
    return this.staged.get(hash)?.depth ?? this.index.get(hash)?.[3] ?? 0;
  }

  /** A reader that also finds entries which are not stored yet. */
  readerWith(entries: ReadonlyMap<Hash, packs.PackEntry>): BlobReader {
    const source: EntrySource = {
      sizeOf: (hash) => entries.get(hash)?.size ?? this.sizeOf(hash),
      entryOf: async (hash) => entries.get(hash) ?? this.entryOf(hash),
      blobError: (hash) => this.blobError(hash),
    };
    return new BlobReader(source, this.assembled);
  }

  read(hash: Hash): Promise<Buffer> {
    return this.reader.read(hash);
  }

  stream(hash: Hash): AsyncIterable<Buffer> {
    return this.reader.stream(hash);
  }

  /** Reads for one pass through history. Replaced versions are kept a little longer, since a side branch may go on from one. */
  inOrder(): Pick<BlobStore, 'stream'> {
    const { assembled } = this;
    const replaced = new LRUCache<Hash, Buffer>({ maxSize: MAX_REPLACED_BYTES, sizeCalculation: weightOfBytes });
    const reader = new BlobReader(this, {
      get: (hash) => assembled.get(hash) ?? replaced.get(hash),
      set: assembled.set,
      delete(hash) {
        const bytes = assembled.get(hash);
        if (bytes) replaced.set(hash, bytes);
        assembled.delete(hash);
      },
    });
    return { stream: (hash) => reader.streamAsLatest(hash) };
  }

  blobError(hash: Hash): Problem {
    return new Problem(
      `the contents ${hash.slice(0, 12)} are missing or damaged at this site`,
      'Find the extent of it: aegis audit verify',
    );
  }

  /** Returns the blob's stored entry. */
  async entryOf(hash: Hash): Promise<packs.PackEntry> {
    const staged = this.staged.get(hash);
    if (staged !== undefined) return staged;
    const [seq, position, size = 0, , inline] = this.index.get(hash) ?? [];
    if (inline !== undefined) return { hash, size, kind: 'whole', base: null, bytes: Buffer.from(inline) };
    const entry = seq === undefined ? undefined : (await this.packAt(seq))[position ?? 0];
    if (entry?.hash !== hash) throw this.blobError(hash);
    return entry;
  }

  private async packAt(seq: number): Promise<packs.PackEntry[]> {
    const key = this.cacheKey + seq;
    const cached = await packCache.get(key)?.catch(() => undefined);
    if (cached !== undefined) return cached;
    const loading = this.packs.get(seq).then(entriesIn);
    packCache.set(key, loading, { size: 1000 });
    const entries = await loading;
    const size = entries.reduce((sum, entry) => sum + weightOf(entry) + 200, 1000);
    packCache.set(key, loading, { size });
    return entries;
  }

  async stage(input: Uint8Array, base: Hash | null = null): Promise<Hash> {
    const bytes = Buffer.from(input.buffer, input.byteOffset, input.byteLength);
    return this.stageAs(sha256(bytes), bytes, base);
  }

  /** Stages a delta computed by another site, and returns the hash of the resulting blob. */
  async stageDelta(base: Hash, delta: Buffer, size: number): Promise<Hash> {
    const bytes = applyDelta(await this.reader.takeAsBase(base), delta, size);
    return this.stageAs(sha256(bytes), bytes, base, delta);
  }

  private async stageAs(hash: Hash, bytes: Buffer, base: Hash | null, known?: Buffer): Promise<Hash> {
    if (this.sizeOf(hash) !== undefined || this.isErased(hash)) return hash;
    const size = bytes.length;
    const delta = base === null ? undefined : await this.deltaFrom(base, bytes, known);
    if (base !== null && size <= MAX_BUFFERED_BYTES) this.assembled.set(hash, bytes);
    if (delta !== undefined) await this.enqueue({ hash, size, kind: 'delta', base, ...delta });
    else if (size <= packs.CHUNK_BYTES) await this.enqueue({ hash, size, kind: 'whole', base: null, bytes, depth: 0 });
    else await this.stageStream([bytes]);
    return hash;
  }

  /** Stages a blob of any size in chunks, with bounded memory. */
  async stageStream(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<Hash> {
    const whole = createHash('sha256');
    const chunks: Hash[] = [];
    let size = 0;
    const chunker = new Chunker();
    for await (const piece of source) {
      whole.update(piece);
      size += piece.length;
      if (size > MAX_BLOB_BYTES)
        throw new Problem('a file is larger than the limit of 8 GB', 'Keep it outside the project.');
      for (const chunk of chunker.add(piece)) chunks.push(await this.stage(chunk));
    }
    chunks.push(await this.stage(chunker.end()));
    return this.stageList(hashFromBytes(whole.digest()), size, chunks);
  }

  /** Stages the blob that the stored chunks make up. Another site may have cut them differently. */
  async stageJoined(chunks: readonly Hash[]): Promise<Hash> {
    const sizes = chunks.map((chunk) => this.sizeOf(chunk) ?? 0);
    const size = sizes.reduce((sum, each) => sum + each, 0);
    const keepsList =
      size > packs.CHUNK_BYTES &&
      size <= MAX_BLOB_BYTES &&
      chunks.length <= packs.MAX_CHUNKS &&
      sizes.every((each) => each <= packs.CHUNK_BYTES);
    if (!keepsList) return this.stageStream(this.readEach(chunks));
    const whole = createHash('sha256');
    for await (const chunk of this.readEach(chunks)) whole.update(chunk);
    return this.stageList(hashFromBytes(whole.digest()), size, chunks);
  }

  private async *readEach(hashes: readonly Hash[]): AsyncGenerator<Buffer> {
    for (const hash of hashes) yield await this.read(hash);
  }

  private async stageList(hash: Hash, size: number, chunks: readonly Hash[]): Promise<Hash> {
    if (this.sizeOf(hash) !== undefined || this.isErased(hash)) return hash;
    if (chunks.some((each) => this.sizeOf(each) === undefined && !this.isErased(each)))
      throw new Problem('an erasure took a part of the file while it was being sent', 'Run the command again.');
    await this.enqueue({ ...packs.chunkListEntry(hash, size, chunks), depth: 0 });
    return hash;
  }

  private async deltaFrom(
    base: Hash,
    target: Buffer,
    known?: Buffer,
  ): Promise<{ bytes: Buffer; depth: number } | undefined> {
    const sizes = [this.sizeOf(base) ?? 0, target.length];
    const depth = this.depthOf(base) + 1;
    if (depth > packs.MAX_CHAIN || sizes.some((size) => size < MIN_DELTA_BYTES || size > MAX_BUFFERED_BYTES))
      return undefined;
    const maxBytes = Math.min(target.length * 0.6, packs.CHUNK_BYTES);
    if (known !== undefined) return known.length > maxBytes ? undefined : { bytes: known, depth };
    const older = await this.reader.takeAsBase(base).catch(() => undefined);
    if (older === undefined) return undefined;
    const bytes = Buffer.from(createDelta(older, target));
    if (bytes.length > maxBytes) return undefined;
    // Verify the delta before it is acknowledged: a faulty one would lose the file permanently.
    return applyDelta(older, bytes, target.length).equals(target) ? { bytes, depth } : undefined;
  }

  private async enqueue(entry: packs.PackEntry & { depth: number }): Promise<void> {
    if (this.staged.has(entry.hash) || this.index.get(entry.hash) !== undefined) return;
    this.staged.set(entry.hash, entry);
    this.stagedBytes += weightOf(entry);
    if (this.stagedBytes > MAX_STAGED_BYTES) await this.flush();
  }

  /** Writes the staged blobs to disk. Those staged during a write are batched into the next pack. */
  flush(): Promise<void> {
    if (this.staged.size === 0) return Promise.resolve();
    return this.writing.run(async () => {
      const groups = packs.groupedInPacks(this.staged.values());
      const encoded = await Promise.all(groups.map(packs.encodePack));
      for (const [index, entries] of groups.entries()) {
        await this.write(entries, encoded[index] as Uint8Array);
        for (const entry of entries) {
          if (this.staged.has(entry.hash)) this.stagedBytes -= weightOf(entry);
          this.staged.delete(entry.hash);
        }
      }
    });
  }

  /** Copies already stored blobs into new packs, which supersede the old ones. */
  storeAgain(entries: readonly packs.PackEntry[]): Promise<void> {
    return this.writing.run(async () => {
      for (const group of packs.groupedInPacks(entries)) await this.write(group, await packs.encodePack(group));
    });
  }

  /** Stores a pack that is already encoded and verified, after any staged blobs, which may be its bases. */
  async addPack(entries: readonly packs.PackEntry[], message: Uint8Array): Promise<void> {
    await this.flush();
    await this.writing.run(() => this.write(entries, message));
  }

  private async write(entries: readonly packs.PackEntry[], message: Uint8Array): Promise<void> {
    const seq = await this.packs.add(message);
    await this.indexUpTo(seq - 1);
    await this.index.add(seq, entries);
  }

  private async indexUpTo(last: number, index = this.index): Promise<void> {
    for await (const [seq, entries] of this.packs.read(index.position + 1, last, entriesIn))
      await index.add(seq, entries);
  }

  private async indexAll(index?: BlobIndex): Promise<void> {
    await this.indexUpTo((await this.packs.state())?.last ?? 0, index);
  }

  catchUp(): Promise<void> {
    return this.writing.run(() => this.indexAll());
  }

  /** Fills an empty index from the packs, and then puts it in the place of the present one. */
  async reindex(fresh: BlobIndex): Promise<void> {
    // They may hold erased bytes, and two indexes need the room.
    plainCache.clear();
    packCache.clear();
    try {
      await this.indexAll(fresh);
      await this.writing.run(async () => {
        await this.indexAll(fresh);
        await fresh.store.replace(this.index.store, () => {
          this.index = fresh;
        });
      });
    } finally {
      if (this.index !== fresh) await fresh.store.discard();
    }
  }

  get position(): number {
    return this.index.position;
  }
}

/**
 * Returns no entries for a missing or corrupt pack. An erasure deletes packs legitimately, and corruption is reported
 * when one of the pack's blobs is read.
 */
export async function entriesIn(message: Uint8Array | undefined): Promise<packs.PackEntry[]> {
  try {
    return message === undefined ? [] : await packs.decodePack(message);
  } catch (error) {
    if (error instanceof NewerFormat) throw error;
    return [];
  }
}
