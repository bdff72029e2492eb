// A buffered reader over a stream of bytes, which keeps little of the stream in memory.

export type ByteSource = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

const NOTHING: Buffer = Buffer.alloc(0);
const MAX_PIECE_BYTES = 64 * 1024;

export class ByteReader {
  private readonly source: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  private held = NOTHING;

  constructor(source: ByteSource) {
    this.source = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }

  /** Returns the next `count` bytes, or fewer at the end, without consuming them. */
  async peek(count: number): Promise<Buffer> {
    if (this.held.length < count) {
      const pieces = this.held.length > 0 ? [this.held] : [];
      for (let size = this.held.length; size < count; ) {
        const next = await this.source.next();
        if (next.done) break;
        pieces.push(asBuffer(next.value));
        size += next.value.length;
      }
      this.held = pieces.length > 1 ? Buffer.concat(pieces) : (pieces[0] ?? NOTHING);
    }
    return this.held.subarray(0, count);
  }

  /** Consumes bytes that were peeked at. */
  skip(count: number): void {
    this.held = this.held.subarray(count);
  }

  async take(count: number): Promise<Buffer> {
    const bytes = await this.peek(count);
    this.skip(bytes.length);
    return bytes;
  }

  /**
   * Consumes the next `terminator`, and returns the bytes before it. Undefined if there is none within
   * `MAX_PIECE_BYTES`.
   */
  async takeUntil(terminator: number): Promise<Buffer | undefined> {
    // Read no more than is needed: the source may be a program that waits for the next request before it writes more.
    while (!this.held.includes(terminator)) {
      const size = this.held.length;
      if (size > MAX_PIECE_BYTES || (await this.peek(size + 1)).length === size) return undefined;
    }
    const bytes = this.held.subarray(0, this.held.indexOf(terminator));
    this.skip(bytes.length + 1);
    return bytes;
  }

  /** Peeks at as many whole lines as fit in `MAX_PIECE_BYTES`. A longer line is returned in parts. */
  async peekLines(): Promise<Buffer> {
    const bytes = await this.peek(MAX_PIECE_BYTES);
    return bytes.length < MAX_PIECE_BYTES ? bytes : bytes.subarray(0, bytes.lastIndexOf(0x0a) + 1 || bytes.length);
  }

  /** Peeks at the next line, with its LF, as a latin1 string. Empty at the end of the input. */
  async peekLine(): Promise<string> {
    const bytes = this.held.includes(0x0a) ? this.held : await this.peek(MAX_PIECE_BYTES);
    return bytes.toString('latin1', 0, Math.min(bytes.indexOf(0x0a) + 1 || bytes.length, MAX_PIECE_BYTES));
  }

  /** Up to `count` bytes. Stopping early leaves the rest unread, and the source open. */
  async *stream(count = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer> {
    for (let left = count; left > 0 && (await this.peek(1)).length > 0; ) {
      const piece = this.held.subarray(0, Math.min(left, MAX_PIECE_BYTES));
      this.skip(piece.length);
      left -= piece.length;
      yield piece;
    }
  }

  /** Reads to the end, so that any trailing checksum is verified. */
  async drain(): Promise<void> {
    for await (const _ of this.stream());
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}
