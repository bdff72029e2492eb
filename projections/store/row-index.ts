// Finds a row's number from the hash of its key, and its earlier versions from there, without reading the disk. Rows
// are numbered from 1 in the order of writing, and 0 means none.
import { LRUCache } from 'lru-cache';
import type { RowKey } from '../../events/state/store.js';
import { countBelow } from './count-below.js';

/** Each row has two numbers: the hash of its key, and the row of its previous version. */
const HASH = 0;
const EARLIER = 1;
const STRIDE = 2;
/** To go further back than this, a row's versions are listed, and the list is searched. */
const MAX_STEPS_BACK = 32;
const MAX_LISTED_VERSIONS = 1_000_000;
const MAX_LOAD = 0.6;

const mixed = (hash: number, unit: number): number => {
  const product = Math.imul(hash ^ unit, 0x9e3779b1);
  return product ^ (product >>> 15);
};

const MAX_HASHED_CHARACTERS = 1024;
const scratch = Buffer.alloc(MAX_HASHED_CHARACTERS);
const scratchWords = new Int32Array(scratch.buffer, scratch.byteOffset, MAX_HASHED_CHARACTERS / 4);

/** Copying a string out is several times faster than reading it by character, if it was made by joining others. */
function withText(start: number, text: string): number {
  const length = scratch.write(text, 'latin1');
  let hash = mixed(start, text.length);
  for (let at = 0; at < length >> 2; at++) hash = mixed(hash, scratchWords[at] as number);
  for (let at = length & ~3; at < length; at++) hash = mixed(hash, scratch[at] as number);
  return hash;
}

const tableHashes = new Map<string, number>();

/** Different keys may share a hash, so a caller must compare the key of the row that it finds. */
export function hashOfKey(table: string, key: RowKey): number {
  let start = tableHashes.get(table);
  if (start === undefined) {
    start = withText(1, table);
    tableHashes.set(table, start);
  }
  return key === '' ? start : mixed(typeof key === 'number' ? mixed(start, key) : withText(start, key), 0);
}

function withRoomFor(numbers: Int32Array, index: number): Int32Array {
  if (index < numbers.length) return numbers;
  const longer = new Int32Array(2 * index);
  longer.set(numbers);
  return longer;
}

export interface IndexEnd {
  readonly count: number;
  readonly since: number;
}

export class RowIndex implements IndexEnd {
  count = 0;
  private links: Int32Array = new Int32Array(64 * STRIDE);
  /** The record that wrote the last row, and for each record before it, the number of rows just after it. */
  since = 0;
  private counts: Int32Array = new Int32Array(16);
  /** An open-addressed hash table, which holds the latest row of each key. */
  private slots = new Int32Array(64);
  private keys = 0;
  private versionLists: LRUCache<number, number[]> | undefined;

  private link(row: number, field: number): number {
    return this.links[row * STRIDE + field] as number;
  }

  /** The latest row of the first key with this hash, or of the next such key after the one that `after` belongs to. */
  latestWith(hash: number, after = 0): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let isPast = after === 0;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const row = slots[slot] as number;
      if (row === 0 || (isPast && this.link(row, HASH) === hash)) return row;
      if (row === after) isPast = true;
    }
  }

  /** The version of a row that was current just after a record. */
  versionAt(latest: number, position: number): number {
    if (position >= this.since) return latest;
    const last = this.counts[position] ?? 0;
    let row = latest;
    for (let steps = 0; row > last; steps++) {
      if (steps === MAX_STEPS_BACK) {
        const versions = this.versionsOf(latest);
        return versions[countBelow(versions, last + 1) - 1] ?? 0;
      }
      row = this.link(row, EARLIER);
    }
    return row;
  }

  /** Oldest first. */
  private versionsOf(latest: number): readonly number[] {
    this.versionLists ??= new LRUCache({ maxSize: MAX_LISTED_VERSIONS });
    const hash = this.link(latest, HASH);
    const known = this.versionLists.get(hash) ?? [];
    if (known.at(-1) === latest) return known;
    const newer: number[] = [];
    let row = latest;
    for (; row !== 0 && row !== known.at(-1); row = this.link(row, EARLIER)) newer.push(row);
    // If the walk never met the known list, that is of another key with the same hash.
    const versions = row === 0 ? [] : known;
    for (const each of newer.reverse()) versions.push(each);
    this.versionLists.delete(hash);
    this.versionLists.set(hash, versions, { size: Math.min(versions.length, MAX_LISTED_VERSIONS / 4) });
    return versions;
  }

  /** `since` never decreases, and `earlier` is the latest row of the same key. Returns the new row's number. */
  add(hash: number, since: number, earlier: number): number {
    if (since > this.since) {
      this.counts = withRoomFor(this.counts, since).fill(this.count, this.since, since);
      this.since = since;
    }
    const row = ++this.count;
    const at = row * STRIDE;
    this.links = withRoomFor(this.links, at + STRIDE);
    const { links } = this;
    links[at + HASH] = hash;
    links[at + EARLIER] = earlier;
    if (earlier === 0 && ++this.keys > this.slots.length * MAX_LOAD) {
      const old = this.slots;
      this.slots = new Int32Array(old.length * 2);
      for (let slot = 0; slot < old.length; slot++) if (old[slot] !== 0) this.place(old[slot] as number, 0);
    }
    this.place(row, earlier);
    return row;
  }

  private place(row: number, replaced: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = this.link(row, HASH) & mask;
    while (slots[slot] !== replaced && slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = row;
  }

  /**
   * The rows after an earlier end, in three columns, which compress well: the hash, the distance to the earlier version, and
   * how far the record is beyond the previous row's.
   */
  export({ count: after, since }: IndexEnd): Uint8Array {
    const count = this.count - after;
    const columns = new Int32Array(3 * count);
    for (let index = 0, record = since; index < count; index++) {
      const row = after + index + 1;
      const earlier = this.link(row, EARLIER);
      const before = record;
      while (record < this.since && (this.counts[record] as number) < row) record++;
      columns[index] = this.link(row, HASH);
      columns[count + index] = earlier === 0 ? 0 : row - earlier;
      columns[2 * count + index] = record - before;
    }
    return new Uint8Array(columns.buffer);
  }

  import(exported: Uint8Array): void {
    // Copied, since the bytes may not be aligned.
    const columns = new Int32Array(new Uint8Array(exported).buffer);
    const count = columns.length / 3;
    for (let index = 0; index < count; index++) {
      const distance = columns[count + index] as number;
      const since = this.since + (columns[2 * count + index] as number);
      this.add(columns[index] as number, since, distance === 0 ? 0 : this.count + 1 - distance);
    }
  }
}
