// Holds rows in compressed pages. Rows stay in the order of writing, because those of one record repeat each other.
import { promisify } from 'node:util';
import { brotliCompress, brotliDecompressSync, constants } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { sha256 } from '../../events/hash.js';
import type { RowKey } from '../../events/state/store.js';
import { countBelow } from './count-below.js';
import { PageReader, PageWriter, type Row } from './page-codec.js';
import type { SnapshotFile } from './snapshot-file.js';

export const compress = (plain: Uint8Array): Promise<Buffer> =>
  promisify(brotliCompress)(plain, {
    params: { [constants.BROTLI_PARAM_QUALITY]: 2, [constants.BROTLI_PARAM_LGWIN]: 17 },
    chunkSize: Math.max(1024, plain.length),
  });

export const decompress = (stored: Uint8Array): Buffer =>
  brotliDecompressSync(stored, { chunkSize: Math.max(1024, Math.ceil(1.7 * stored.length)) });

/** A page in a snapshot. `check` finds damage that comes after the file was verified. */
export type StoredPage = readonly [rows: number, length: number, check: number];

interface PageInFile {
  readonly stored: StoredPage;
  readonly offset: number;
}

/** Shared by all stores, so that memory does not grow with the number of projects. */
const pageCache = new LRUCache<PageInFile, PageReader>({
  maxSize: 12 * 1024 * 1024,
  sizeCalculation: (reader) => reader.memory,
});

const checkOf = (bytes: Uint8Array): number => Number.parseInt(sha256(bytes).slice(0, 7), 16);

export class Pages {
  /** The pages are those in the file, then those in memory, of which the last is being filled. */
  private readonly inFile: PageInFile[] = [];
  private readonly inMemory = [new PageWriter()];
  /** For each page, the number of rows before it. */
  private readonly rowsBefore = [0];
  private readonly file: SnapshotFile;

  constructor(file: SnapshotFile) {
    this.file = file;
  }

  private get filling(): PageWriter {
    return this.inMemory.at(-1) as PageWriter;
  }

  /** Returns the row's length in the page. */
  add(table: string, key: RowKey, value: unknown): number {
    const { filling } = this;
    const length = filling.add(table, key, value);
    if (filling.isFull) this.beginPage(new PageWriter(true));
    return length;
  }

  private beginPage(next: PageWriter): void {
    this.rowsBefore.push((this.rowsBefore.at(-1) as number) + this.filling.count);
    this.filling.end();
    this.inMemory.push(next);
  }

  /** Throws if the file no longer holds the row. */
  read(number: number): { row: Row; length: number } {
    const index = countBelow(this.rowsBefore, number) - 1;
    const page = this.inFile[index];
    const reader = page ? this.load(page) : (this.inMemory[index - this.inFile.length] as PageWriter).reader();
    return reader.read(number - (this.rowsBefore[index] as number) - 1);
  }

  private load(page: PageInFile): PageReader {
    const cached = pageCache.get(page);
    if (cached !== undefined) return cached;
    const [rows, length, check] = page.stored;
    const bytes = this.file.read(page.offset, length);
    if (checkOf(bytes) !== check) throw new Error(`the page at byte ${page.offset} has changed`);
    const reader = PageReader.of(decompress(bytes), rows);
    pageCache.set(page, reader);
    return reader;
  }

  /** Compresses, in the thread pool, all rows so far that are not in the file. */
  unstored(): Promise<{ stored: StoredPage; bytes: Buffer }[]> {
    if (this.filling.count > 0) this.beginPage(new PageWriter());
    return Promise.all(
      this.inMemory.slice(0, -1).map(async (writer) => {
        const bytes = await compress(writer.page());
        return { stored: [writer.count, bytes.length, checkOf(bytes)] as const, bytes };
      }),
    );
  }

  /** Notes the next pages of the file, which lie end to end from `start`. They are either new here, or were in memory. */
  noteStored(pages: readonly StoredPage[], start: number): void {
    let offset = start;
    for (const stored of pages) {
      const page = { stored, offset };
      if (this.inMemory.length > 1) pageCache.set(page, (this.inMemory.shift() as PageWriter).reader());
      else this.rowsBefore.push((this.rowsBefore.at(-1) as number) + stored[0]);
      this.inFile.push(page);
      offset += stored[1];
    }
  }
}
