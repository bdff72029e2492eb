// The LevelDB that holds one log's read models. It is derived entirely from the log, so it can be deleted and rebuilt.

import { Level } from 'level';
import { LRUCache } from 'lru-cache';
import { codeOf, messageOf, Problem } from '../events/problem.js';
import { Caches } from '../events/state/caches.js';
import { EARLIER, type Rows } from '../events/state/store.js';
import { KeyFilter } from './key-filter.js';
import { checkSeal, endTrial, seal } from './seal.js';

/**
 * Increase this when the shape or meaning of any row changes. Every site then rebuilds its projections automatically.
 */
const PROJECTION_VERSION = 6;
const VERSION_KEY = '#version';
const CACHE_BYTES = 12 * 1024 * 1024;
/**
 * All stores of a process share these, so that memory does not grow with the number of projects, or during a rebuild.
 */
const sharedCaches = new Caches();
const ABSENT = Symbol('absent');

export interface Range {
  readonly prefix: string;
  /** Keys start after this one, in the direction of reading. */
  readonly after?: string | undefined;
  readonly reverse?: boolean | undefined;
}

export interface RangeRows extends Rows {
  keys(range: Range): AsyncIterable<string>;
}

/**
 * Escapes unpaired surrogates. UTF-8 encodes them all as U+FFFD, so different keys would otherwise share a row. Only
 * delta names from rules version 1 can contain one. The escape is safe because no name contains a NUL, and names are
 * not read by range.
 */
const storedKey = (key: string): string =>
  key.replace(/\p{Surrogate}/gu, (half) => `\0${half.charCodeAt(0).toString(16)}`);

/** The store cannot be used as it is. The message says why. */
export class UnusableProjection extends Error {}

export class ProjectionStore implements RangeRows {
  /**
   * True if the last process exited without closing the store, or a write failed. LevelDB may then drop rows silently.
   */
  isUnsealed = false;
  readonly caches = sharedCaches;
  private readonly cache = new LRUCache<string, NonNullable<unknown>>({ maxSize: CACHE_BYTES });
  /** Set only for a store that this process created, since only then has the filter seen every key. */
  private written: KeyFilter | undefined;
  private readonly db: Level;
  private readonly directory: string;

  private constructor(directory: string) {
    this.directory = directory;
    // LevelDB maps every open file into memory, and this is the fewest that it allows.
    this.db = new Level(directory, { writeBufferSize: 8 * 1024 * 1024, maxOpenFiles: 74, maxFileSize: 1024 * 1024 });
  }

  static async open(directory: string): Promise<ProjectionStore> {
    const closed = await checkSeal(directory);
    if (closed === 'altered') throw new UnusableProjection('its files were damaged');
    if (closed === 'fatal') throw new UnusableProjection('the site ended twice while it was in use');
    const store = new ProjectionStore(directory);
    try {
      await store.db.open();
      // After a crash there are no checksums, and LevelDB finds damage only where it reads.
      store.isUnsealed = closed === 'unsealed';
      if (store.isUnsealed) await store.readThrough();
      if (closed === 'new') store.written = new KeyFilter();
      if (closed === 'new') await store.write(new Map([[VERSION_KEY, PROJECTION_VERSION]]));
      if (store.get(VERSION_KEY) === PROJECTION_VERSION) return store;
    } catch (error) {
      await store.db.close().catch(() => undefined);
      await endTrial(directory);
      if (codeOf((error as Error).cause) === 'LEVEL_LOCKED') throw error;
      const cause = messageOf((error as Error).cause ?? error);
      if (/No space left|File too large|quota exceeded/i.test(cause))
        throw new Problem(
          `a projection cannot be written: ${cause}`,
          'Free some disk space, and run the command again.',
        );
      throw new UnusableProjection('its files were damaged', { cause: error });
    }
    await store.db.close();
    throw new UnusableProjection('it was made by another version');
  }

  private async readThrough(): Promise<void> {
    const keys = this.db.keys({ keyEncoding: 'buffer' });
    let page = await keys.nextv(5000);
    while (page.length > 0) page = await keys.nextv(5000);
    await keys.close();
  }

  get(key: string): unknown {
    const cached = this.cache.get(key);
    if (cached !== undefined) return cached === ABSENT ? undefined : cached;
    if (this.written?.lacks(key)) return undefined;
    // Pass a buffer: classic-level truncates a string key when a character straddles the end of its key buffer.
    const text = this.db.getSync<Buffer, string>(Buffer.from(storedKey(key)), { keyEncoding: 'buffer' });
    const value: unknown = text === undefined ? undefined : JSON.parse(text);
    this.cache.set(key, value ?? ABSENT, { size: key.length + (text?.length ?? 0) + 50 });
    return value;
  }

  /** One batch, so that rows and the log position that they reflect change atomically. */
  async write(rows: ReadonlyMap<string, unknown>): Promise<void> {
    const batch = this.db.batch();
    const written: [string, unknown, number][] = [];
    for (const [key, value] of rows) {
      const text = JSON.stringify(value);
      batch.put(storedKey(key), text);
      if (key.startsWith(EARLIER)) this.written?.add(key);
      else written.push([key, value, key.length + text.length + 50]);
    }
    await batch.write().catch((error: unknown) => {
      this.isUnsealed = true;
      throw error;
    });
    for (const [key, value, size] of written) {
      this.written?.add(key);
      this.cache.set(key, value ?? ABSENT, { size });
    }
  }

  async *keys({ prefix, after, reverse = false }: Range): AsyncGenerator<string> {
    // A prefix ends in an ASCII character, so incrementing that character gives the upper bound.
    const end = prefix.slice(0, -1) + String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1);
    const bounds =
      after === undefined ? { gte: prefix, lt: end } : reverse ? { gte: prefix, lt: after } : { gt: after, lt: end };
    const keys = this.db.keys({ ...bounds, reverse });
    try {
      for (let page = await keys.nextv(200); page.length > 0; page = await keys.nextv(200)) yield* page;
    } finally {
      await keys.close();
    }
  }

  async close({ keep = true } = {}): Promise<void> {
    await this.db.close();
    if (keep) await (this.isUnsealed ? endTrial : seal)(this.directory);
  }
}
