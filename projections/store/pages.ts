// Holds rows in compressed pages. Rows stay in the order of writing, because those of one record repeat each other.
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { sha256 } from '../../events/hash.js';
import type { RowKey } from '../../events/state/store.js';
import { PageReader, PageWriter, type Row } from './page-codec.js';
import type { SnapshotFile } from './snapshot-file.js';

export const compress = (plain: Uint8Array): Buffer =>
  brotliCompressSync(plain, {
    params: { [constants.BROTLI_PARAM_QUALITY]: 2, [constants.BROTLI_PARAM_LGWIN]: 17 },
    chunkSize: Math.max(1024, plain.length),
  });

export const decompress = (stored: Uint8Array): Buffer =>
  brotliDecompressSync(stored, { chunkSize: Math.max(1024, Math.ceil(1.7 * stored.length)) });

/** A page in a snapshot. `check` finds damage that comes after the file was verified. */
export type StoredPage = readonly [rows: number, length: number, check: number];

interface Page {
  readonly firstRow: number;
  readonly stored: StoredPage;
  /** Its bytes, until they are in the file, and then their offset there. */
  place: Buffer | number;
}

/** Shared by all stores, so that memory does not grow with the number of projects. */
const pageCache = new LRUCache<Page, PageReader>({ maxSize: 12 * 1024 * 1024 });

function cache(page: Page, bytes: Buffer, reader: PageReader): void {
  pageCache.set(page, reader, { size: bytes.buffer.byteLength + 8 * page.stored[0] + 1000 });
}

const checkOf = (bytes: Uint8Array): number => Number.parseInt(sha256(bytes).slice(0, 7), 16);

export class Pages {
  private readonly pages: Page[] = [];
  private storedCount = 0;
  /** The rows in `pages`. Later ones are in `filling`. */
  private rows = 0;
  private filling = new PageWriter();
  private readonly file: SnapshotFile;

  constructor(file: SnapshotFile) {
    this.file = file;
  }

  /** Returns the row's length in the page. */
  add(table: string, key: RowKey, value: unknown): number {
    const length = this.filling.add(table, key, value);
    if (this.filling.isFull) this.endPage(new PageWriter(true));
    return length;
  }

  private endPage(next: PageWriter): void {
    const { count } = this.filling;
    const plain = this.filling.page();
    const bytes = compress(plain);
    const page: Page = { firstRow: this.rows + 1, stored: [count, bytes.length, checkOf(bytes)], place: bytes };
    this.pages.push(page);
    cache(page, plain, this.filling.reader());
    this.rows += count;
    this.filling = next;
  }

  /** Throws if the file no longer holds the row. */
  read(number: number): { row: Row; length: number } {
    if (number > this.rows) return this.filling.reader().read(number - this.rows - 1);
    let low = 0;
    for (let high = this.pages.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if ((this.pages[middle] as Page).firstRow <= number) low = middle;
      else high = middle - 1;
    }
    const page = this.pages[low] as Page;
    return (pageCache.get(page) ?? this.load(page)).read(number - page.firstRow);
  }

  private load(page: Page): PageReader {
    const [rows, length, check] = page.stored;
    const stored = typeof page.place === 'number' ? this.file.read(page.place, length) : page.place;
    if (checkOf(stored) !== check) throw new Error(`the page of row ${page.firstRow} has changed`);
    const bytes = decompress(stored);
    const reader = PageReader.of(bytes, rows);
    cache(page, bytes, reader);
    return reader;
  }

  /** The pages that are not in the file yet, with all rows so far. */
  unstored(): { stored: StoredPage; bytes: Buffer }[] {
    if (this.filling.count > 0) this.endPage(new PageWriter());
    return this.pages.slice(this.storedCount).map(({ stored, place }) => ({ stored, bytes: place as Buffer }));
  }

  /** Notes the next pages of the file, which lie end to end from `start`. They are either new here, or were in memory. */
  noteStored(pages: readonly StoredPage[], start: number): void {
    let place = start;
    for (const stored of pages) {
      const known = this.pages[this.storedCount++];
      if (known !== undefined) known.place = place;
      else {
        this.pages.push({ firstRow: this.rows + 1, stored, place });
        this.rows += stored[0];
      }
      place += stored[1];
    }
  }
}
