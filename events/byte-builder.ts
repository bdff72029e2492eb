// Joins many small pieces into one buffer, without an object for each piece.

/** Below this, a loop is faster than a call into Node. */
const SHORT_BYTES = 48;

export class ByteBuilder {
  length = 0;
  private buffer: Buffer;

  /** A generous `capacity` is cheap, since the system gives memory only to the pages that are written. */
  constructor(capacity = 256) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  add(bytes: Buffer, start = 0, end = bytes.length): void {
    this.reserve(end - start);
    if (end - start > SHORT_BYTES) this.length += bytes.copy(this.buffer, this.length, start, end);
    else for (let at = start; at < end; at++) this.buffer[this.length++] = bytes[at] ?? 0;
  }

  /** `text` has one character for each byte. */
  addLatin1(text: string, start = 0, end = text.length): void {
    this.reserve(end - start);
    if (end - start > SHORT_BYTES) this.length += this.buffer.write(text.slice(start, end), this.length, 'latin1');
    else for (let at = start; at < end; at++) this.buffer[this.length++] = text.charCodeAt(at);
  }

  /** Moves what was added since `offset` along, and puts `text` there. */
  insertLatin1(offset: number, text: string): void {
    this.reserve(text.length);
    this.buffer.copyWithin(offset + text.length, offset, this.length);
    this.length += this.buffer.write(text, offset, 'latin1');
  }

  /** Whether the last line lacks its LF. */
  get endsInsideLine(): boolean {
    return this.length > 0 && this.buffer[this.length - 1] !== 0x0a;
  }

  /** A view, which is not changed by adding more. */
  bytes(start = 0): Buffer {
    return this.buffer.subarray(start, this.length);
  }

  /** Makes room for this many more bytes at once, which saves copying as they are added. */
  reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.length + count, 2 * this.buffer.length));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}
