// Adds objects to a git repository. Ids are worked out here, and git is given the objects in packs, many at a time.
import { pipeline, Readable } from 'node:stream';
import { createDeflate } from 'node:zlib';
import { collect } from '../../../protocols/collect.js';
import type { Content } from '../../../protocols/exchange/contents.js';
import type { Git } from '../../../protocols/git/index.js';
import {
  idOfObject,
  type ObjectFormat,
  type ObjectType,
  objectHash,
  PACK_COMPRESSION,
  packEntry,
  packEntryHeader,
  packOf,
} from '../../../protocols/git/raw-objects.js';
import { ObjectReader } from './object-reader.js';

const MAX_PENDING_BYTES = 16 * 1024 * 1024;
/** As in git's own `transfer.unpackLimit`: fewer objects than this are stored loose. */
const MIN_OBJECTS_IN_PACK = 100;

export class ObjectStore {
  readonly format: ObjectFormat;
  /** How many objects git has been given. */
  written = 0;
  private readonly git: Git;
  private readonly mayHaveThem: boolean;
  private readonly reader: ObjectReader;
  private readonly seen = new Set<string>();
  private readonly pending = new Map<string, { body: Buffer | undefined; entry: Buffer }>();
  private pendingBytes = 0;
  /** Git takes one pack in while the next is gathered. */
  private storing: Promise<void> = Promise.resolve();

  /** With `mayHaveThem`, git is asked which objects it lacks before it is given any. */
  constructor(git: Git, format: ObjectFormat, { mayHaveThem = false } = {}) {
    this.git = git;
    this.format = format;
    this.mayHaveThem = mayHaveThem;
    this.reader = new ObjectReader(git);
  }

  idOf(type: ObjectType, body: Uint8Array): string {
    return idOfObject(this.format, type, body);
  }

  async put(type: ObjectType, body: Buffer): Promise<string> {
    const id = this.idOf(type, body);
    if (this.seen.has(id)) return id;
    this.seen.add(id);
    const entry = packEntry(type, body);
    // Blobs are never read back.
    const kept = type === 'blob' ? undefined : body;
    this.pending.set(id, { body: kept, entry });
    this.pendingBytes += entry.length + (kept?.length ?? 0);
    if (this.pendingBytes > MAX_PENDING_BYTES) await this.handOver();
    return id;
  }

  /** For a blob that is too large to hold in memory. */
  async putStream({ size, stream }: Content): Promise<string> {
    const hash = objectHash(this.format, 'blob', size);
    async function* hashed(): AsyncGenerator<Uint8Array> {
      for await (const piece of stream) {
        hash.update(piece);
        yield piece;
      }
    }
    async function* entry(): AsyncGenerator<Uint8Array> {
      yield packEntryHeader('blob', size);
      // A failure reaches the reader of the last stream.
      yield* pipeline(Readable.from(hashed()), createDeflate(PACK_COMPRESSION), () => {});
    }
    await collect(
      this.git(['-c', 'core.bigFileThreshold=16m', 'index-pack', '--stdin'], packOf(this.format, 1, entry())),
    );
    this.written++;
    return hash.digest('hex');
  }

  /** Returns undefined if the repository has no such object. */
  async read(type: Exclude<ObjectType, 'blob'>, id: string): Promise<Buffer | undefined> {
    const pending = this.pending.get(id);
    if (pending) return pending.body;
    await this.storing;
    return this.reader.read(type, id);
  }

  private async dropKnown(): Promise<void> {
    const ids = Buffer.from([...this.pending.keys(), ''].join('\n'));
    const answer = await collect(this.git(['cat-file', '--batch-check=%(objectname)', '--buffer'], [ids]));
    for (const line of answer.toString().split('\n')) this.pending.delete(line);
  }

  private async handOver(): Promise<void> {
    await this.storing;
    if (this.mayHaveThem && this.pending.size > 0) await this.dropKnown();
    const entries = [...this.pending.values()].map(({ entry }) => entry);
    this.pending.clear();
    this.pendingBytes = 0;
    if (entries.length === 0) return;
    const command = entries.length < MIN_OBJECTS_IN_PACK ? ['unpack-objects', '-q'] : ['index-pack', '--stdin'];
    this.written += entries.length;
    this.storing = collect(this.git(command, packOf(this.format, entries.length, [Buffer.concat(entries)]))).then(
      () => {},
    );
    // A failure reaches whoever waits for it next.
    this.storing.catch(() => {});
  }

  async flush(): Promise<void> {
    await this.handOver();
    await this.storing;
  }

  async close(): Promise<void> {
    await this.storing.catch(() => {});
    await this.reader.close();
  }
}
