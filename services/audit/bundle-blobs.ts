// Reads the blobs in a bundle. Packs are decompressed on demand, and memory use is bounded.

import { LRUCache } from 'lru-cache';
import { NewerFormat } from '../../events/format.js';
import type { Hash } from '../../events/hash.js';
import { EMPTY_BLOB, sha256 } from '../../events/hash.js';
import type { PackEntry } from '../../events/pack.js';
import { CHUNK_BYTES, decodePack, listPack } from '../../events/pack.js';
import type { BundleFrame, ReadAt } from '../../protocols/bundle/format.js';
import { Fault, FRAME, frameAt } from '../../protocols/bundle/format.js';
import { Pace } from '../platform/pace.js';
import type { Workers } from '../platform/workers.js';
import type { BlobFault, EntrySource } from '../reader/blob-reader.js';
import { BlobReader, unshared } from '../reader/blob-reader.js';
import type { BlobStore } from '../reader/blobs.js';
import { readerOf } from './bundle-file.js';

const PACK_CACHE_BYTES = 24 * 1024 * 1024;
const PLAIN_CACHE_BYTES = 48 * 1024 * 1024;
/** The packs that one task checks. A bundle with fewer is not worth a worker. */
const SHARE_BYTES = 512 * 1024;
const PACKS_AHEAD = 8;

const unreadable = (offset: number, error: unknown): Error =>
  error instanceof NewerFormat ? error : new Fault(`the pack at byte ${offset} cannot be read`);

/** Gets blobs from a site. They are checked against their hashes here. */
export type FetchBlobs = (hashes: readonly Hash[]) => Promise<ReadonlyMap<Hash, Buffer>>;

/** A worker's task: the packs to check, and where to find all the others. */
export interface PackShare {
  readonly descriptor: number;
  readonly all: Float64Array;
  readonly offsets: readonly number[];
}

export class BundleBlobs implements BlobStore, EntrySource {
  isErased: (hash: Hash) => boolean = () => false;
  private readonly places = new Map<Hash, readonly [offset: number, entry: number, size: number]>();
  private readonly frames: { readonly offset: number; readonly length: number; readonly wasVerified: boolean }[] = [];
  /** The sizes of the blobs that an earlier run verified. */
  private readonly verified = new Map<Hash, number>();
  private fetch: FetchBlobs | undefined;
  private readonly packs = new LRUCache<number, Promise<PackEntry[]>>({ maxSize: PACK_CACHE_BYTES });
  private readonly plain = new LRUCache<Hash, Buffer>({ maxSize: PLAIN_CACHE_BYTES });
  /** Merge results that queries have computed. They are kept only in memory. */
  private readonly staged = new Map<Hash, Buffer>();
  private readonly reader = new BlobReader(this, {
    get: (hash) => this.plain.get(hash) ?? this.staged.get(hash),
    set: (hash, bytes) => this.plain.set(hash, unshared(bytes), { size: bytes.length + 200 }),
    delete: (hash) => this.plain.delete(hash),
  });
  private readonly file: ReadAt;

  constructor(file: ReadAt) {
    this.file = file;
  }

  static ofShare({ descriptor, all }: PackShare): BundleBlobs {
    const blobs = new BundleBlobs(readerOf(descriptor));
    for (const offset of all) blobs.add(frameAt(blobs.file, offset, FRAME.pack, 'a pack'));
    return blobs;
  }

  get count(): number {
    const leftOut = this.fetch ? [...this.verified.keys()] : [];
    return this.places.size + leftOut.filter((hash) => !this.places.has(hash) && !this.isErased(hash)).length;
  }

  hashes(): Iterable<Hash> {
    return this.places.keys();
  }

  /** `wasVerified` says that an earlier run read a pack at this place in the stream. */
  add({ offset, payload }: BundleFrame, wasVerified = false): void {
    if (payload.length === 0) return;
    try {
      for (const [index, { hash, size }] of listPack(payload).entries()) this.places.set(hash, [offset, index, size]);
    } catch (error) {
      throw unreadable(offset, error);
    }
    this.frames.push({ offset, length: payload.length, wasVerified });
  }

  /** With `fetch`, they count as present even if the bundle leaves them out. */
  addVerified(blobs: Iterable<readonly [Hash, size: number]>, fetch: FetchBlobs | undefined): void {
    for (const [hash, size] of blobs) this.verified.set(hash, size);
    this.fetch = fetch;
  }

  newlyVerified(): [Hash, size: number][] {
    const found: [Hash, number][] = [];
    for (const [hash, place] of this.places) if (!this.verified.has(hash)) found.push([hash, place[2]]);
    return found;
  }

  /** Starts to verify every blob against its hash, except those in packs that an earlier run has read. */
  checkOn(workers: Workers): (() => Promise<void>)[] {
    const withNewBlobs = new Set<number>();
    for (const [hash, [offset]] of this.places) if (!this.verified.has(hash)) withNewBlobs.add(offset);
    const shares: number[][] = [];
    let room = 0;
    for (const { offset, length, wasVerified } of this.frames) {
      if (wasVerified && !withNewBlobs.has(offset)) continue;
      if (room <= 0) {
        shares.push([]);
        room = SHARE_BYTES;
      }
      shares.at(-1)?.push(offset);
      room -= length;
    }
    const { descriptor } = this.file;
    if (descriptor === undefined || this.fetch || shares.length < 2) return [() => this.check(shares.flat())];
    // Shared, so that it is not copied for each task.
    const all = new Float64Array(new SharedArrayBuffer(this.frames.length * Float64Array.BYTES_PER_ELEMENT));
    all.set(this.frames.map(({ offset }) => offset));
    return shares.map((offsets) => {
      const checked = workers.check({ descriptor, all, offsets } satisfies PackShare, () => this.check(offsets));
      return () => checked;
    });
  }

  /** Packs are read in order, so that a delta's base is likely to be cached. */
  async check(offsets: readonly number[]): Promise<void> {
    const pace = new Pace();
    for (const [position, offset] of offsets.entries()) {
      for (const ahead of offsets.slice(position === 0 ? 0 : position + PACKS_AHEAD - 1, position + PACKS_AHEAD))
        this.packAt(ahead).catch(() => undefined);
      const entries = await this.packAt(offset);
      if (this.fetch) await this.fetchLeftOut(entries.flatMap(({ base }) => base ?? []));
      for (const entry of entries) {
        // If a later pack has the same blob, that copy is the one in use, so only it is verified.
        if (this.places.get(entry.hash)?.[0] === offset) await this.reader.verify(entry);
        if (pace.isDue) await pace.giveWay();
      }
    }
  }

  /** Fetches, in one request, as many of the blobs that only the site has as the cache can hold. */
  private async fetchLeftOut(hashes: readonly Hash[]): Promise<ReadonlyMap<Hash, Buffer>> {
    let room = PLAIN_CACHE_BYTES / 2;
    const wanted = [...new Set(hashes)].filter((hash) => {
      if (room <= 0 || this.places.has(hash) || !this.verified.has(hash) || this.plain.has(hash)) return false;
      room -= this.verified.get(hash) ?? 0;
      return true;
    });
    const fetched = wanted.length > 0 && this.fetch ? await this.fetch(wanted) : new Map<Hash, Buffer>();
    for (const [hash, bytes] of fetched) {
      if (sha256(bytes) !== hash) throw this.blobError(hash, 'do not match their hash');
      this.plain.set(hash, bytes, { size: bytes.length + 200 });
    }
    return fetched;
  }

  sizeOf(hash: Hash): number | undefined {
    if (hash === EMPTY_BLOB) return 0;
    if (this.isErased(hash)) return undefined;
    return this.places.get(hash)?.[2] ?? this.staged.get(hash)?.length ?? (this.fetch && this.verified.get(hash));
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
    if (entry !== undefined) return entry;
    const bytes = (await this.fetchLeftOut([hash])).get(hash);
    if (bytes === undefined) throw this.blobError(hash, 'are missing');
    return { hash, size: bytes.length, kind: 'whole', base: null, bytes };
  }
}
