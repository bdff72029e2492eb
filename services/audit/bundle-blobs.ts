// Reads the blobs in a bundle. Packs are decompressed on demand, and memory use is bounded.

import { LRUCache } from 'lru-cache';
import { NewerFormat } from '../../events/format.js';
import type { Hash } from '../../events/hash.js';
import { EMPTY_BLOB, sha256 } from '../../events/hash.js';
import type { PackEntry } from '../../events/pack.js';
import { CHUNK_BYTES, decodePack, listPack } from '../../events/pack.js';
import type { BundleFrame, ReadAt } from '../../protocols/bundle/format.js';
import { Fault, FRAME, frameAt } from '../../protocols/bundle/format.js';
import type { BlobFault, EntrySource } from '../reader/blob-reader.js';
import { BlobReader } from '../reader/blob-reader.js';
import type { BlobStore } from '../reader/blobs.js';

const CACHE_BYTES = 128 * 1024 * 1024;
const PACKS_AHEAD = 8;

const unreadable = (offset: number, error: unknown): Error =>
  error instanceof NewerFormat ? error : new Fault(`the pack at byte ${offset} cannot be read`);

export class BundleBlobs implements BlobStore, EntrySource {
  isErased: (hash: Hash) => boolean = () => false;
  private readonly places = new Map<Hash, readonly [offset: number, entry: number, size: number]>();
  private readonly offsets: number[] = [];
  private readonly packs = new LRUCache<number, Promise<PackEntry[]>>({ maxSize: CACHE_BYTES });
  private readonly plain = new LRUCache<Hash, Buffer>({ maxSize: CACHE_BYTES });
  /** Merge results that queries have computed. They are kept only in memory. */
  private readonly staged = new Map<Hash, Buffer>();
  private readonly reader = new BlobReader(this, {
    get: (hash) => this.plain.get(hash) ?? this.staged.get(hash),
    set: (hash, bytes) => this.plain.set(hash, bytes, { size: bytes.length + 200 }),
  });
  private readonly file: ReadAt;

  constructor(file: ReadAt) {
    this.file = file;
  }

  get count(): number {
    return this.places.size;
  }

  hashes(): Iterable<Hash> {
    return this.places.keys();
  }

  add({ offset, payload }: BundleFrame): void {
    if (payload.length === 0) return;
    try {
      for (const [index, { hash, size }] of listPack(payload).entries()) this.places.set(hash, [offset, index, size]);
    } catch (error) {
      throw unreadable(offset, error);
    }
    this.offsets.push(offset);
  }

  /** Verifies every blob against its hash. Packs are read in order, so that a delta's base is likely to be cached. */
  async checkAll(): Promise<void> {
    for (const [position, offset] of this.offsets.entries()) {
      for (const ahead of this.offsets.slice(position === 0 ? 0 : position + PACKS_AHEAD - 1, position + PACKS_AHEAD))
        this.packAt(ahead).catch(() => undefined);
      for (const entry of await this.packAt(offset)) {
        // If a later pack has the same blob, that copy is the one in use, so only it is verified.
        if (this.places.get(entry.hash)?.[0] === offset) await this.reader.verify(entry);
      }
    }
  }

  sizeOf(hash: Hash): number | undefined {
    if (hash === EMPTY_BLOB) return 0;
    return this.isErased(hash) ? undefined : (this.places.get(hash)?.[2] ?? this.staged.get(hash)?.length);
  }

  read(hash: Hash): Promise<Buffer> {
    return this.reader.read(hash);
  }

  stream(hash: Hash): AsyncIterable<Buffer> {
    return this.reader.stream(hash);
  }

  blobError(hash: Hash, fault: BlobFault): Fault {
    const offset = this.places.get(hash)?.[0];
    const place = offset === undefined ? '' : `, in the pack at byte ${offset},`;
    return new Fault(`the contents ${hash.slice(0, 12)}${place} ${fault}`, {
      hints: ['Repair the site from a mirror, or restore a backup: aegis site restore FILE'],
    });
  }

  async stage(bytes: Uint8Array): Promise<Hash> {
    this.staged.set(sha256(bytes), Buffer.from(bytes));
    return sha256(bytes);
  }

  async flush(): Promise<void> {}

  private packAt(offset: number): Promise<PackEntry[]> {
    const cached = this.packs.get(offset);
    if (cached !== undefined) return cached;
    const loading: Promise<PackEntry[]> = decodePack(frameAt(this.file, offset, FRAME.pack, 'a pack').payload).then(
      (entries) => {
        const size = entries.reduce((sum, { bytes }) => sum + bytes.length + 300, 1000);
        this.packs.set(offset, loading, { size });
        return entries;
      },
      (error: unknown) => Promise.reject(unreadable(offset, error)),
    );
    this.packs.set(offset, loading, { size: CHUNK_BYTES });
    return loading;
  }

  async entryOf(hash: Hash): Promise<PackEntry> {
    const [offset, index = 0] = this.places.get(hash) ?? [];
    const entry = offset === undefined ? undefined : (await this.packAt(offset))[index];
    if (entry === undefined) throw this.blobError(hash, 'are missing');
    return entry;
  }
}
