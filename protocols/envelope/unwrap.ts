// Finds a change set inside whatever mail, encoding and compression it arrived in.
import { Problem } from '../../events/problem.js';
import { ByteReader, type ByteSource } from '../exchange/byte-reader.js';
import { type Limits, overLimit } from '../exchange/limits.js';
import { compressionOf, decompress, refuseForeignForm } from './compression.js';
import { base64Head, decodeBase64, decodeQuotedPrintable, decodeUuencode, UUENCODE_BEGIN } from './decode.js';

export interface Payload {
  /** For error messages, with its article: "an aedist package". */
  readonly name: string;
  /** Whether the payload begins with these bytes: a line, or the start of a layer. */
  readonly startsWith: (head: Buffer) => boolean;
  /**
   * The payload must be at the very start of its layer. Otherwise the tail of a damaged payload could be mistaken for a
   * whole one.
   */
  readonly fillsLayer?: boolean;
  readonly hint: string;
}

const HEAD_BYTES = 512;
const BYTE_ORDER_MARK = '\xef\xbb\xbf';

/** Calls `read` on the payload, then reads each enclosing layer to its end to verify it, and closes the source. */
export async function unwrap<T>(
  source: ByteSource,
  payload: Payload,
  limits: Limits,
  read: (reader: ByteReader) => Promise<T>,
): Promise<T> {
  const meter = new Meter(limits);
  const outermost = new ByteReader(meter.received(source));
  let leadingBytes = 0;

  async function search(reader: ByteReader, depth: number): Promise<{ value: T } | undefined> {
    if (depth > limits.nesting) throw overLimit(`is wrapped in more than ${limits.nesting} layers`);
    if ((await reader.peek(3)).toString('latin1') === BYTE_ORDER_MARK) reader.skip(3);
    const boundaries = new Set<string>();
    let quotedPrintable = false;
    let declaredBase64 = false;
    let inBody = false;
    for (let first = true; ; first = false) {
      const head = await reader.peek(HEAD_BYTES);
      if (head.length === 0) return undefined;
      const line = await reader.peekLine();
      const compression = compressionOf(head);
      const decoded = base64Head(line);
      let layer: ByteSource | undefined;
      if (inBody && quotedPrintable) layer = decodeQuotedPrintable(reader, boundaries);
      else if (compression !== 'none') layer = meter.unpacked(decompress(reader, compression));
      else if ((first || !payload.fillsLayer) && payload.startsWith(head)) return { value: await read(reader) };
      else if (decoded && ((inBody && declaredBase64) || isKnown(decoded))) layer = decodeBase64(reader);
      else {
        reader.skip(line.length);
        if (UUENCODE_BEGIN.test(line)) layer = decodeUuencode(reader);
      }
      if (inBody) {
        quotedPrintable = false;
        declaredBase64 = false;
      }
      inBody = line.trim() === '';
      if (layer) {
        const inner = new ByteReader(layer);
        const found = await search(inner, depth + 1);
        if (!found) continue;
        await inner.drain();
        return found;
      }
      leadingBytes += line.length;
      if (leadingBytes > limits.leadingBytes) return undefined;
      quotedPrintable ||= /^content-transfer-encoding:\s*quoted-printable/i.test(line);
      declaredBase64 ||= /^content-transfer-encoding:\s*base64/i.test(line);
      const boundary = /\bboundary=(?:"([^"]+)"|([^\s;]+))/i.exec(line);
      if (boundary) boundaries.add((boundary[1] ?? boundary[2] ?? '').replace(/--$/, ''));
    }
  }

  const isKnown = (head: Buffer) => compressionOf(head) !== 'none' || payload.startsWith(head);

  try {
    const head = await outermost.peek(HEAD_BYTES);
    if (head.length === 0) throw new Problem('the input is empty', 'Name a file with -file, or pipe one in.');
    if (!(payload.fillsLayer && payload.startsWith(head))) refuseForeignForm(head);
    const found = await search(outermost, 0);
    if (!found) throw new Problem(`the input does not hold ${payload.name}`, payload.hint);
    return found.value;
  } finally {
    await outermost.close();
  }
}

/**
 * Compares the total unpacked by all layers with the bytes received, so that nesting cannot multiply the allowed ratio.
 */
export class Meter {
  private receivedBytes = 0;
  private unpackedBytes = 0;

  constructor(private readonly limits: Limits) {}

  async *received(source: ByteSource): AsyncGenerator<Uint8Array> {
    for await (const piece of source) {
      this.receivedBytes += piece.length;
      this.check();
      yield piece;
    }
  }

  async *unpacked(source: ByteSource): AsyncGenerator<Uint8Array> {
    for await (const piece of source) {
      this.unpackedBytes += piece.length;
      this.check();
      yield piece;
    }
  }

  private check(): void {
    const { unpackedBytes, ratio, ratioFloorBytes } = this.limits;
    if (Math.max(this.receivedBytes, this.unpackedBytes) > unpackedBytes) {
      throw overLimit(`unpacks to more than ${unpackedBytes} bytes`);
    }
    if (this.unpackedBytes > Math.max(ratioFloorBytes, ratio * this.receivedBytes)) {
      throw overLimit(`unpacks to more than ${ratio} times its size`);
    }
  }
}
