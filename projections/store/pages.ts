// Holds the text of rows, one line each, in compressed pages. Rows stay in the order of writing, because those of one
// record repeat each other's hashes, and so compress well together.
import { promisify } from 'node:util';
import { brotliCompress, brotliDecompressSync, constants } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { sha256 } from '../../events/hash.js';
import type { SnapshotFile } from './snapshot-file.js';

const PAGE_CHARACTERS = 64 * 1024;

export const compress = (plain: Uint8Array): Promise<Buffer> =>
  promisify(brotliCompress)(plain, {
    params: { [constants.BROTLI_PARAM_QUALITY]: 1, [constants.BROTLI_PARAM_LGWIN]: 18 },
    chunkSize: Math.max(1024, plain.length >> 2),
  });

/** A page in a snapshot. `check` finds damage that comes after the file was verified. */
export type StoredPage = readonly [rows: number, length: number, check: number];

interface Page {
  readonly firstRow: number;
  /** Until the page is in the file. */
  lines: string[] | undefined;
  offset: number;
  length: number;
  check: number;
}

/** Shared by all stores, so that memory does not grow with the number of projects. */
const pageCache = new LRUCache<Page, string[]>({ maxSize: 8 * 1024 * 1024 });

const checkOf = (bytes: Uint8Array): number => Number.parseInt(sha256(bytes).slice(0, 7), 16);

export class Pages {
  private readonly pages: Page[] = [];
  private storedCount = 0;
  private rows = 0;
  /** The lines of the last page, while it has room. */
  private filling: string[] = [];
  private room = 0;
  private readonly file: SnapshotFile;

  constructor(file: SnapshotFile) {
    this.file = file;
  }

  add(line: string): void {
    this.rows++;
    if (line.length > this.room) {
      this.filling = [];
      this.room = PAGE_CHARACTERS;
      this.pages.push({ firstRow: this.rows, lines: this.filling, offset: 0, length: 0, check: 0 });
    }
    this.filling.push(line);
    this.room -= line.length;
  }

  /** Throws if the file no longer holds the row. */
  lineOf(row: number): string {
    let low = 0;
    for (let high = this.pages.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if ((this.pages[middle] as Page).firstRow <= row) low = middle;
      else high = middle - 1;
    }
    const page = this.pages[low] as Page;
    return (page.lines ?? pageCache.get(page) ?? this.load(page))[row - page.firstRow] as string;
  }

  private load(page: Page): string[] {
    const stored = this.file.read(page.offset, page.length);
    if (checkOf(stored) !== page.check) throw new Error(`the page at byte ${page.offset} has changed`);
    const text = brotliDecompressSync(stored, { chunkSize: PAGE_CHARACTERS + 4096 }).toString();
    const lines = text.split('\n');
    pageCache.set(page, lines, { size: text.length + 40 * lines.length });
    return lines;
  }

  /** Compresses the pages that are not in the file yet. Rows that are added from now on go to a new page. */
  compressNew(): Promise<{ stored: StoredPage; bytes: Buffer }[]> {
    this.room = 0;
    this.filling = [];
    return Promise.all(
      this.pages.slice(this.storedCount).map(async ({ lines = [] }) => {
        const bytes = await compress(Buffer.from(lines.join('\n')));
        return { stored: [lines.length, bytes.length, checkOf(bytes)] as const, bytes };
      }),
    );
  }

  /** Notes the next pages of the file, which lie end to end from `start`. They are either new here, or were in memory. */
  noteStored(stored: readonly StoredPage[], start: number): void {
    let offset = start;
    for (const [rows, length, check] of stored) {
      const firstRow = this.pages[this.storedCount]?.firstRow ?? this.rows + 1;
      this.pages[this.storedCount++] = { firstRow, lines: undefined, offset, length, check };
      this.rows = Math.max(this.rows, firstRow + rows - 1);
      offset += length;
    }
  }
}
