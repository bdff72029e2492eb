// Rows that were read or written lately. All stores of a process share it, so that memory does not grow with their number.
import { LRUCache } from 'lru-cache';
import type { Row } from './page-codec.js';

/** A row's length in a page, and about how many bytes of memory each of those becomes. */
export const MAX_SHORT_ROW_BYTES = 200;
const MEMORY_PER_BYTE = 6;
const SLOTS_LOG2 = 15;

/** A replay looks up dozens of short rows for each record, so each has just one place, and there is no bookkeeping. */
const shortRows = new Array<Row | undefined>(2 ** SLOTS_LOG2).fill(undefined);
const shortIds = new Float64Array(2 ** SLOTS_LOG2);
const longRows = new LRUCache<number, Row>({ maxSize: 8 * 1024 * 1024 });
let stores = 0;

export class RowCache {
  private readonly store = stores++;

  private slotOf(number: number): number {
    return Math.imul(number + Math.imul(this.store, 40_503), 0x9e3779b1) >>> (32 - SLOTS_LOG2);
  }

  private idOf(number: number): number {
    return this.store * 2 ** 31 + number;
  }

  get(number: number): Row | undefined {
    const slot = this.slotOf(number);
    return shortIds[slot] === this.idOf(number) ? shortRows[slot] : longRows.get(this.idOf(number));
  }

  set(number: number, row: Row, length: number): void {
    if (length > MAX_SHORT_ROW_BYTES) {
      longRows.set(this.idOf(number), row, { size: length * MEMORY_PER_BYTE });
      return;
    }
    const slot = this.slotOf(number);
    shortIds[slot] = this.idOf(number);
    shortRows[slot] = row;
  }
}
