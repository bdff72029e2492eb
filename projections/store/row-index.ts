// Finds a row's number from the hash of its key, and its earlier versions from there, without reading the disk. Rows
// are numbered from 1 in the order of writing, and 0 means none.
import type { RowKey } from '../../events/state/store.js';

/** Each row has four numbers. `JUMP` is its latest version in an earlier block, which shortens a walk to the past. */
const HASH = 0;
const SINCE = 1;
const EARLIER = 2;
const JUMP = 3;
const STRIDE = 4;
const BLOCK_LOG2 = 12;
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

export class RowIndex {
  count = 0;
  private links = new Int32Array(64 * STRIDE);
  /** An open-addressed hash table, which holds the latest row of each key. */
  private slots = new Int32Array(64);
  private keys = 0;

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
    let row = latest;
    while (row !== 0 && this.link(row, SINCE) > position) {
      const jump = this.link(row, JUMP);
      row = jump !== 0 && this.link(jump, SINCE) > position ? jump : this.link(row, EARLIER);
    }
    return row;
  }

  /** `earlier` is the latest row of the same key. Returns the new row's number. */
  add(hash: number, since: number, earlier: number): number {
    const row = ++this.count;
    const at = row * STRIDE;
    if (at >= this.links.length) {
      const longer = new Int32Array(this.links.length * 2);
      longer.set(this.links);
      this.links = longer;
    }
    const { links } = this;
    links[at + HASH] = hash;
    links[at + SINCE] = since;
    links[at + EARLIER] = earlier;
    links[at + JUMP] = earlier >> BLOCK_LOG2 === row >> BLOCK_LOG2 ? this.link(earlier, JUMP) : earlier;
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

  /** The links of the rows after `after`, column by column, which compresses best. */
  export(after: number): Uint8Array {
    const count = this.count - after;
    const columns = new Int32Array(count * JUMP);
    for (let field = 0; field < JUMP; field++)
      for (let index = 0; index < count; index++) columns[field * count + index] = this.link(after + index + 1, field);
    return new Uint8Array(columns.buffer);
  }

  import(exported: Uint8Array): void {
    // Copied, since the bytes may not be aligned.
    const columns = new Int32Array(new Uint8Array(exported).buffer);
    const count = columns.length / JUMP;
    for (let index = 0; index < count; index++)
      this.add(
        columns[HASH * count + index] as number,
        columns[SINCE * count + index] as number,
        columns[EARLIER * count + index] as number,
      );
  }
}
