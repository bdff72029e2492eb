// Keeps the keys of listed tables in order, for range reads: the newest in memory, and the bulk of a long table in
// LevelDB. It may hold keys that have no row, which a reader skips.
import { mkdir, rm } from 'node:fs/promises';
import type { Level } from 'level';
import pLimit from 'p-limit';
import type { KeyRange } from '../range-reads.js';
import { countBelow } from './count-below.js';
import { seal, sealedNote, unseal } from './seal.js';
import { TableWatch } from './table-watch.js';

const CLOSE_AFTER_MS = 2000;
const KEYS_PER_BATCH = 2000;
/** Keys stay in an uncompressed log until there are this many bytes of them. */
const WRITE_BUFFER_BYTES = 256 * 1024;

/** Big-endian UTF-16 sorts as JavaScript's strings do, and keeps half of a surrogate pair. */
const encoded = (table: string, key: string): Buffer => Buffer.from(`${table}/${key}`, 'utf16le').swap16();
const decoded = (table: string, key: Buffer): string => key.swap16().toString('utf16le', 2 * (table.length + 1));

/** The keys in a range are at least `low` and less than `high`. */
const boundsOf = ({ start, after, reverse }: KeyRange): { low: string; high: string } => ({
  low: after === undefined || reverse ? start : `${after}\0`,
  high: after !== undefined && reverse ? after : `${start}\uffff\uffff`,
});

/** Keys that are sorted when they are first read. */
class KeyList {
  readonly keys: string[] = [];
  private isSorted = true;

  add(key: string): void {
    if (key < (this.keys.at(-1) ?? '')) this.isSorted = false;
    this.keys.push(key);
  }

  within(range: KeyRange): string[] {
    if (!this.isSorted) this.keys.sort();
    this.isSorted = true;
    const { low, high } = boundsOf(range);
    const first = countBelow(this.keys, low);
    const end = countBelow(this.keys, high);
    return range.reverse
      ? this.keys.slice(Math.max(first, end - range.limit), end).reverse()
      : this.keys.slice(first, Math.min(end, first + range.limit));
  }
}

export class KeyOrder {
  /** For each table that has keys in LevelDB, the position up to which it has them all. */
  private stored: Record<string, number> = {};
  private readonly recent = new Map<string, KeyList>();
  private readonly inTurn = pLimit(1);
  private db: Level<Buffer, string> | undefined;
  private readonly watch: TableWatch;
  private closing: NodeJS.Timeout | undefined;
  private readonly directory: string;
  private readonly secret: Uint8Array;

  constructor(directory: string, secret: Uint8Array) {
    this.directory = directory;
    this.secret = secret;
    this.watch = new TableWatch(directory);
  }

  /** Takes up the keys that LevelDB already has, if it can be trusted. */
  async resume(): Promise<void> {
    this.stored = JSON.parse((await sealedNote(this.directory, this.secret)) ?? '{}');
  }

  hasAllUpTo(table: string, position: number): boolean {
    return position <= (this.stored[table] ?? -1);
  }

  add(table: string, key: string): void {
    if (!this.recent.has(table)) this.recent.set(table, new KeyList());
    this.recent.get(table)?.add(key);
  }

  /** Throws if LevelDB fails. This object is then of no more use. */
  async within(range: KeyRange): Promise<string[]> {
    const { table, reverse, limit } = range;
    // Read first, since keys move from memory to LevelDB.
    const recent = this.recent.get(table)?.within(range) ?? [];
    if (this.stored[table] === undefined) return recent;
    const { low, high } = boundsOf(range);
    const bounds = { gte: encoded(table, low), lt: encoded(table, high) };
    const stored = await this.withLevel((db) => db.keys({ ...bounds, reverse, limit }).all());
    const all = [...new Set([...recent, ...stored.map((key) => decoded(table, key))])].sort();
    return (reverse ? all.reverse() : all).slice(0, limit);
  }

  /** Moves the keys of each table that has more than `most` in memory to LevelDB. They are complete up to `position`. */
  async store(most: number, position: number): Promise<void> {
    const long = [...this.recent].flatMap(([table, list]) => (list.keys.length > most ? [{ table, list }] : []));
    for (const { table, list } of long) {
      const keys = [...list.keys];
      await this.withLevel(async (db) => {
        for (let first = 0; first < keys.length; first += KEYS_PER_BATCH) {
          const batch = db.batch();
          for (const key of keys.slice(first, first + KEYS_PER_BATCH)) batch.put(encoded(table, key), '');
          await batch.write();
        }
        this.stored[table] = position;
      });
      const moved = new Set(keys);
      this.recent.delete(table);
      for (const key of list.keys) if (!moved.has(key)) this.add(table, key);
    }
  }

  /** LevelDB is soon closed again, so that an idle project holds no file, and a busy one has its seal checked often. */
  private withLevel<Result>(task: (db: Level<Buffer, string>) => Promise<Result>): Promise<Result> {
    return this.inTurn(async () => {
      try {
        this.db ??= await this.open();
        this.closing ??= setTimeout(() => void this.close(), CLOSE_AFTER_MS).unref();
        this.watch.check(this.db);
        return await task(this.db);
      } catch (error) {
        await this.db?.close().catch(() => undefined);
        this.db = undefined;
        throw error;
      }
    });
  }

  private async open(): Promise<Level<Buffer, string>> {
    const isNew = Object.keys(this.stored).length === 0;
    if (isNew) {
      await rm(this.directory, { recursive: true, force: true });
      await mkdir(this.directory);
    } else if ((await sealedNote(this.directory, this.secret)) === undefined) throw new Error('its seal is broken');
    await unseal(this.directory);
    this.watch.forget();
    const { Level } = await import('level');
    const db = new Level<Buffer, string>(this.directory, {
      keyEncoding: 'buffer',
      createIfMissing: isNew,
      writeBufferSize: WRITE_BUFFER_BYTES,
    });
    await db.open();
    return db;
  }

  close(): Promise<void> {
    return this.inTurn(async () => {
      clearTimeout(this.closing);
      const { db } = this;
      this.closing = undefined;
      this.db = undefined;
      if (db === undefined) return;
      try {
        try {
          this.watch.check(db);
        } finally {
          await db.close();
        }
        await seal(this.directory, this.secret, JSON.stringify(this.stored));
      } catch {
        // With no seal it is not opened again.
      }
    });
  }

  async discard(): Promise<void> {
    await this.close();
    await rm(this.directory, { recursive: true, force: true });
  }
}
