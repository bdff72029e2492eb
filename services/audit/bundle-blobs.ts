// The contents in a bundle. Packs are unpacked when wanted, and only a bounded amount is kept in memory.
import { createHash } from 'node:crypto';
import { applyDelta } from '../../events/delta.js';
import { NewerFormat } from '../../events/format.js';
import { EMPTY_BLOB, type Hash, sha256 } from '../../events/hash.js';
import { Lru } from '../../events/lru.js';
import { CHUNK_BYTES, chunksOf, decodePack, listPack, type PackEntry } from '../../events/pack.js';
import { type BundleFrame, Fault, FRAME, frameAt, type ReadAt } from '../../protocols/bundle/format.js';
import type { BlobStore } from '../reader/blobs.js';

const CACHE_BYTES = 128 * 1024 * 1024;
const MAX_DELTA_TARGET_BYTES = 8 * 1024 * 1024;
/** Far above what a site writes. It only ends a ring of deltas. */
const MAX_DEPTH = 1000;
const PACKS_AHEAD = 8;

const bad = (hash: Hash, offset: number | undefined, what: string): Fault =>
  new Fault(
    `the contents ${hash.slice(0, 12)}${offset === undefined ? '' : `, in the pack at byte ${offset},`} ${what}`,
    {
      hints: ['Repair the site from a mirror, or restore a backup: aegis site restore FILE'],
    },
  );

const unreadable = (offset: number, error: unknown): Error =>
  error instanceof NewerFormat ? error : new Fault(`the pack at byte ${offset} cannot be read`);

type Measure = Pick<PackEntry, 'hash' | 'size'>;
const measure = (bytes: Buffer): Measure => ({ hash: sha256(bytes), size: bytes.length });

export class BundleBlobs implements BlobStore {
  isErased: (hash: Hash) => boolean = () => false;
  private readonly places = new Map<Hash, readonly [offset: number, entry: number, size: number]>();
  private readonly offsets: number[] = [];
  private readonly packs = new Lru<number, Promise<PackEntry[]>>(CACHE_BYTES);
  private readonly plain = new Lru<Hash, Buffer>(CACHE_BYTES);
  /** Merges that a query works out. */
  private readonly staged = new Map<Hash, Buffer>();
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

  /** Holds every blob to its hash. Packs are read in order, so that a delta's base is at hand. */
  async checkAll(): Promise<void> {
    for (const [position, offset] of this.offsets.entries()) {
      for (const ahead of this.offsets.slice(position === 0 ? 0 : position + PACKS_AHEAD - 1, position + PACKS_AHEAD))
        this.packAt(ahead).catch(() => undefined);
      for (const entry of await this.packAt(offset)) {
        if (this.places.get(entry.hash)?.[0] !== offset) continue;
        const { hash, size } =
          entry.kind === 'chunks' ? await this.measureChunks(entry) : measure(await this.plainOf(entry, 0));
        if (hash !== entry.hash || size !== entry.size) throw bad(entry.hash, offset, 'do not match their hash');
      }
    }
  }

  private async measureChunks(entry: PackEntry): Promise<Measure> {
    const whole = createHash('sha256');
    let size = 0;
    for (const chunk of chunksOf(entry)) {
      const piece = await this.assemble(chunk, 1);
      whole.update(piece);
      size += piece.length;
    }
    return { hash: whole.digest('hex'), size };
  }

  sizeOf(hash: Hash): number | undefined {
    if (hash === EMPTY_BLOB) return 0;
    return this.isErased(hash) ? undefined : (this.places.get(hash)?.[2] ?? this.staged.get(hash)?.length);
  }

  async read(hash: Hash): Promise<Buffer> {
    const bytes = await this.assemble(hash, 0);
    if (sha256(bytes) !== hash) throw bad(hash, this.places.get(hash)?.[0], 'do not match their hash');
    return bytes;
  }

  async *stream(hash: Hash): AsyncGenerator<Buffer> {
    if ((this.sizeOf(hash) ?? 0) <= MAX_DELTA_TARGET_BYTES) return yield await this.read(hash);
    for (const chunk of chunksOf(await this.entryOf(hash))) yield await this.read(chunk);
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
        this.packs.set(
          offset,
          loading,
          entries.reduce((sum, { bytes }) => sum + bytes.length + 300, 1000),
        );
        return entries;
      },
      (error: unknown) => Promise.reject(unreadable(offset, error)),
    );
    this.packs.set(offset, loading, CHUNK_BYTES);
    return loading;
  }

  private async entryOf(hash: Hash): Promise<PackEntry> {
    const [offset, index = 0] = this.places.get(hash) ?? [];
    const entry = offset === undefined ? undefined : (await this.packAt(offset))[index];
    if (entry === undefined) throw bad(hash, undefined, 'are missing');
    return entry;
  }

  private async assemble(hash: Hash, depth: number): Promise<Buffer> {
    if (hash === EMPTY_BLOB) return Buffer.alloc(0);
    return this.plain.get(hash) ?? this.staged.get(hash) ?? this.plainOf(await this.entryOf(hash), depth);
  }

  private async plainOf(entry: PackEntry, depth: number): Promise<Buffer> {
    const { hash, kind, base, size } = entry;
    if (kind === 'whole') return entry.bytes;
    const fault = () => bad(hash, this.places.get(hash)?.[0], 'cannot be put together');
    if (depth > MAX_DEPTH) throw fault();
    if (base === null) {
      const parts: Buffer[] = [];
      for (const chunk of chunksOf(entry)) parts.push(await this.assemble(chunk, depth + 1));
      return Buffer.concat(parts);
    }
    const older = await this.assemble(base, depth + 1);
    try {
      const bytes = applyDelta(older, entry.bytes, Math.min(size, MAX_DELTA_TARGET_BYTES));
      this.plain.set(hash, bytes, bytes.length + 200);
      return bytes;
    } catch {
      throw fault();
    }
  }
}
