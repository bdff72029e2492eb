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

const MAX_PENDING_BYTES = 32 * 1024 * 1024;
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
  private readonly pending = new Map<string, { type: ObjectType; body: Buffer; entry: Buffer }>();
  private pendingBytes = 0;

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
    this.pending.set(id, { type, body, entry: packEntry(type, body) });
    this.pendingBytes += body.length;
    if (this.pendingBytes > MAX_PENDING_BYTES) await this.flush();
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
  async read(type: ObjectType, id: string): Promise<Buffer | undefined> {
    const pending = this.pending.get(id);
    return pending ? pending.body : this.reader.read(type, id);
  }

  private async dropKnown(): Promise<void> {
    const ids = Buffer.from([...this.pending.keys(), ''].join('\n'));
    const answer = await collect(this.git(['cat-file', '--batch-check=%(objectname)', '--buffer'], [ids]));
    for (const line of answer.toString().split('\n')) this.pending.delete(line);
  }

  async flush(): Promise<void> {
    if (this.mayHaveThem && this.pending.size > 0) await this.dropKnown();
    const { size } = this.pending;
    const entries = Buffer.concat([...this.pending.values()].map(({ entry }) => entry));
    const command = size < MIN_OBJECTS_IN_PACK ? ['unpack-objects', '-q'] : ['index-pack', '--stdin'];
    if (size > 0) await collect(this.git(command, packOf(this.format, size, [entries])));
    this.written += size;
    this.pending.clear();
    this.pendingBytes = 0;
  }

  close(): Promise<void> {
    return this.reader.close();
  }
}
