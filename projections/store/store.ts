// Stores every version of every row. New rows are kept in memory, and from time to time appended to a file as a
// snapshot. All of it is derived from a stream, so whatever is missing after a kill or damage is simply replayed.
import { rm } from 'node:fs/promises';
import pLimit from 'p-limit';
import { pack, unpack } from '../../events/message-pack.js';
import { messageOf, Problem } from '../../events/problem.js';
import { Caches } from '../../events/state/caches.js';
import type { Overlay, RowKey, TableKind, Version } from '../../events/state/store.js';
import type { KeyRange, OrderedRows } from '../range-reads.js';
import { KeyOrder } from './key-order.js';
import type { Row } from './page-codec.js';
import { compress, decompress, Pages, type StoredPage } from './pages.js';
import { MAX_SHORT_ROW_BYTES, RowCache } from './row-cache.js';
import { hashOfKey, type IndexEnd, RowIndex } from './row-index.js';
import { SnapshotFile } from './snapshot-file.js';

export interface StoreLimits {
  /** This bounds what a site replays after a kill. */
  readonly rowsPerSnapshot: number;
  readonly keysInMemory: number;
}

/** How many rows a replay gathers before it writes them. Stored this soon, they die young, and are cheap to collect. */
export const ROWS_PER_BATCH = 500;

const LIMITS: StoreLimits = { rowsPerSnapshot: 3000, keysInMemory: 4096 };
const HEADER_LENGTH_BYTES = 4;

/** All stores of a process share these, so that memory does not grow with the number of projects. */
const sharedCaches = new Caches();

/** What a snapshot holds beside its pages. Texts are JSON, which keeps half of a surrogate pair. */
interface Header {
  readonly position: number;
  readonly end: string;
  readonly pages: readonly StoredPage[];
  readonly links: Uint8Array;
  /** The new keys of each listed table. */
  readonly keys: Record<string, Uint8Array>;
}

function headerOf(snapshot: Buffer): { header: Header; pagesAt: number } {
  const pagesAt = HEADER_LENGTH_BYTES + snapshot.readUInt32BE(0);
  return { header: unpack(decompress(snapshot.subarray(HEADER_LENGTH_BYTES, pagesAt))) as Header, pagesAt };
}

function addKeys(order: KeyOrder, header: Header): void {
  for (const [table, keys] of Object.entries(header.keys)) {
    if (order.hasAllUpTo(table, header.position)) continue;
    for (const key of JSON.parse(Buffer.from(keys).toString())) order.add(table, key);
  }
}

/** `End` is its owner's note of how far the rows reach. */
export class RowStore<End> implements OrderedRows {
  readonly caches = sharedCaches;
  end: End | undefined;
  private position = 0;
  private readonly index = new RowIndex();
  private readonly file: SnapshotFile;
  private readonly pages: Pages;
  private order: KeyOrder;
  private readonly secret: Uint8Array;
  private readonly limits: StoreLimits;
  private readonly cache = new RowCache();
  /** The tables from which a row has been read back. Only their new rows are worth caching. */
  private readonly readBack = new Set<string>();
  private readonly writing = pLimit(1);
  private saving: Promise<void> | undefined;
  private savedRows: IndexEnd = { count: 0, since: 0 };
  private savedEnd: End | undefined;
  private dueAtRow = 0;
  private unsavedKeys: [table: string, key: string][] = [];
  private hasFailedRead = false;

  /** Makes an empty store, whose first snapshot replaces any file at `path`. */
  constructor(path: string, secret: Uint8Array, limits = LIMITS) {
    this.file = new SnapshotFile(path, secret);
    this.pages = new Pages(this.file);
    this.secret = secret;
    this.limits = limits;
    this.order = this.newKeyOrder();
    this.dueAtRow = limits.rowsPerSnapshot;
  }

  /** Takes the file's snapshots, up to the first that is not sound. */
  static async open<End>(path: string, secret: Uint8Array, limits = LIMITS): Promise<RowStore<End>> {
    const store = new RowStore<End>(path, secret, limits);
    for await (const { bytes, offset } of store.file.snapshots()) await store.take(bytes, offset);
    store.savedRows = { count: store.index.count, since: store.index.since };
    store.savedEnd = store.end;
    store.dueAtRow += store.index.count;
    return store;
  }

  /** The directory of its LevelDB, if it needs one. */
  get keysDirectory(): string {
    return this.file.path.replace(/[^/]*$/, `keys-${this.file.id}`);
  }

  private newKeyOrder(): KeyOrder {
    return new KeyOrder(this.keysDirectory, this.secret);
  }

  private async take(snapshot: Buffer, offset: number): Promise<void> {
    if (this.end === undefined) {
      this.order = this.newKeyOrder();
      await this.order.resume();
    }
    const { header, pagesAt } = headerOf(snapshot);
    this.position = header.position;
    this.end = JSON.parse(header.end);
    this.index.import(header.links);
    this.pages.noteStored(header.pages, offset + pagesAt);
    addKeys(this.order, header);
  }

  /** Why part of the file was refused when it was opened. */
  get fault(): string | undefined {
    return this.file.fault;
  }

  /** Whether its files were deleted or damaged while it was open. It must then be replaced. */
  get isLost(): boolean {
    return this.hasFailedRead || this.file.isCutShort;
  }

  private failedRead(error: unknown): Problem {
    this.hasFailedRead = true;
    return new Problem(`a projection cannot be read: ${messageOf(error)}`, 'Run the command again, which rebuilds it.');
  }

  private rowAt(number: number): Row {
    const cached = this.cache.get(number);
    if (cached !== undefined) return cached;
    try {
      const { row, length } = this.pages.read(number);
      this.readBack.add(row[0]);
      this.cache.set(number, row, length);
      return row;
    } catch (error) {
      throw this.failedRead(error);
    }
  }

  get({ name, isFixed }: TableKind, key: RowKey, position: number): unknown {
    const { index } = this;
    const hash = hashOfKey(name, key);
    for (let latest = index.latestWith(hash); latest !== 0; latest = index.latestWith(hash, latest)) {
      const number = isFixed ? latest : index.versionAt(latest, position);
      if (number === 0) continue;
      const row = this.rowAt(number);
      if (row[1] === key && row[0] === name) return row[2] ?? undefined;
    }
    return undefined;
  }

  private latestOf({ table, key }: Version, hash: number): number {
    for (let latest = this.index.latestWith(hash); latest !== 0; latest = this.index.latestWith(hash, latest)) {
      const row = this.rowAt(latest);
      if (row[1] === key && row[0] === table.name) return latest;
    }
    return 0;
  }

  async keysWithin(range: KeyRange): Promise<string[]> {
    const { order } = this;
    try {
      return await order.within(range);
    } catch {
      await this.writing(() => (this.order === order ? this.takeKeysAgain() : undefined));
      return this.order.within(range).catch((error: unknown) => Promise.reject(this.failedRead(error)));
    }
  }

  /** For when LevelDB fails, as it does on a full disk. The snapshots have all its keys. */
  private async takeKeysAgain(): Promise<void> {
    const order = this.newKeyOrder();
    const file = new SnapshotFile(this.file.path, this.secret);
    for await (const { bytes } of file.snapshots()) addKeys(order, headerOf(bytes).header);
    if (!file.endsLike(this.file)) throw this.failedRead(new Error('its snapshots have changed'));
    await this.order.close();
    for (const [table, key] of this.unsavedKeys) order.add(table, key);
    this.order = order;
  }

  /**
   * Takes an overlay's rows, which can be read as soon as this is called. The promise is for bulk work, which must not
   * run far ahead of the disk. A snapshot that fails, as on a full disk, is tried again with the next.
   */
  write({ versions }: Pick<Overlay, 'versions'>, position: number, end: End): Promise<void> | undefined {
    // All reading comes first, so that a failure leaves no part of a record behind.
    const hashes = versions.map(({ table, key }) => hashOfKey(table.name, key));
    const stored = versions.map((version, at) => (version.earlier ? 0 : this.latestOf(version, hashes[at] as number)));
    for (const [at, version] of versions.entries())
      this.add(version, hashes[at] as number, version.earlier?.storedAs ?? (stored[at] as number));
    this.position = position;
    this.end = end;
    if (this.index.count < this.dueAtRow) return undefined;
    this.dueAtRow = this.index.count + this.limits.rowsPerSnapshot;
    const before = this.saving;
    this.saving = this.save().catch(() => undefined);
    return before;
  }

  private add(version: Version, hash: number, earlier: number): void {
    const { table, key, since, value } = version;
    // A row that was created and removed within one record leaves no tombstone for range reads to skip.
    if (value === undefined && earlier === 0) return;
    const length = this.pages.add(table.name, key, value);
    version.storedAs = this.index.add(hash, since, earlier);
    // A long row is seldom read soon after it is written, and would push others out of the cache.
    if (length <= MAX_SHORT_ROW_BYTES && this.readBack.has(table.name))
      this.cache.set(version.storedAs, [table.name, key, value], length);
    if (!table.isListed || earlier !== 0) return;
    this.order.add(table.name, String(key));
    this.unsavedKeys.push([table.name, String(key)]);
  }

  /** Appends a snapshot of all that is not in the file yet. */
  save(): Promise<void> {
    return this.writing(async () => {
      const { position, end, unsavedKeys, index } = this;
      if (end === this.savedEnd) return;
      const rows = { count: index.count, since: index.since };
      const keyCount = unsavedKeys.length;
      const keys = encodedByTable(unsavedKeys);
      const links = index.export(this.savedRows);
      const pages = await this.pages.unstored();
      const stored = pages.map((page) => page.stored);
      const header = await compress(pack({ position, end: JSON.stringify(end), pages: stored, links, keys }));
      const length = Buffer.alloc(HEADER_LENGTH_BYTES);
      length.writeUInt32BE(header.length);
      const offset = await this.file.append([length, header, ...pages.map(({ bytes }) => bytes)]);
      this.pages.noteStored(stored, offset + length.length + header.length);
      this.savedRows = rows;
      this.savedEnd = end;
      this.unsavedKeys = unsavedKeys.slice(keyCount);
      // The keys stay in memory if this fails.
      await this.order.store(this.limits.keysInMemory, position).catch(() => undefined);
    });
  }

  /** Saves the store, and puts its file in the place of another's. `onMoved` runs before anything else can read. */
  async replace(old: RowStore<End>, onMoved: () => void): Promise<void> {
    await this.save().catch((error: unknown) => {
      const hint = 'Free some disk space, and run the command again.';
      throw new Problem(`a projection cannot be written: ${messageOf(error)}`, hint);
    });
    await old.writing(async () => {
      this.file.moveTo(old.file.path);
      onMoved();
      old.savedEnd = old.end;
    });
    old.file.close();
    await old.order.discard();
  }

  /** Closes the store, and deletes its files. */
  async discard(): Promise<void> {
    await this.close();
    await Promise.all([this.order.discard(), rm(this.file.path, { force: true })]);
  }

  /** Releases its files, without saving. */
  async close(): Promise<void> {
    await this.writing(() => this.order.close());
    this.file.close();
  }
}

function encodedByTable(keys: readonly (readonly [table: string, key: string])[]): Header['keys'] {
  const byTable: Record<string, string[]> = {};
  for (const [table, key] of keys) {
    byTable[table] ??= [];
    byTable[table].push(key);
  }
  return Object.fromEntries(Object.entries(byTable).map(([table, list]) => [table, Buffer.from(JSON.stringify(list))]));
}
