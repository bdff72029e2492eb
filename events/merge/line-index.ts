// Finds the lines of a text by number. It holds no object for each line, so that a text of short lines stays small.

const LINE_FEED = 0x0a;
/** Only the start of every 16th line is kept, and the others are found by reading on from there. */
const STRIDE = 16;
const FNV_START = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** The offset just after the line that holds `start`. */
export function endOfLine(bytes: Buffer, start: number): number {
  // A loop is faster for a short line, and a call into Node for a long one.
  const near = Math.min(start + 64, bytes.length);
  for (let at = start; at < near; at++) if (bytes[at] === LINE_FEED) return at + 1;
  return bytes.indexOf(LINE_FEED, near) + 1 || bytes.length;
}

/** For hash tables only: it is never stored, and decides no result. */
export function hashOfBytes(bytes: Buffer, start: number, end: number): number {
  let hash = FNV_START;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ (bytes[at] ?? 0), FNV_PRIME);
  return hash ^ (hash >>> 15);
}

/** Lines are counted from 0, and include their LF. Only the last can lack one. */
export class LineIndex {
  readonly bytes: Buffer;
  readonly count: number;
  private readonly starts: number[] = [];
  private lastLine = 0;
  private lastStart = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = asBuffer(bytes);
    let count = 0;
    for (let at = 0; at < bytes.length; at = endOfLine(this.bytes, at)) {
      if (count % STRIDE === 0) this.starts.push(at);
      count++;
    }
    this.count = count;
  }

  /** Past the last line, this is the length of the text. */
  startOf(line: number): number {
    if (line >= this.count) return this.bytes.length;
    const kept = line - (line % STRIDE);
    if (this.lastLine > line || this.lastLine < kept) {
      this.lastLine = kept;
      this.lastStart = this.starts[kept / STRIDE] ?? 0;
    }
    for (; this.lastLine < line; this.lastLine++) this.lastStart = endOfLine(this.bytes, this.lastStart);
    return this.lastStart;
  }

  /** The number of the line that holds this byte. */
  lineAt(offset: number): number {
    let low = 0;
    for (let high = this.starts.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if ((this.starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    let line = low * STRIDE;
    while (line + 1 < this.count && this.startOf(line + 1) <= offset) line++;
    return line;
  }

  /** A view of the lines from `start` up to, but not including, `end`. */
  slice(start: number, end = this.count): Buffer {
    return this.bytes.subarray(this.startOf(start), this.startOf(end));
  }
}
