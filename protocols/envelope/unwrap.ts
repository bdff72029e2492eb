// Finds change sets inside whatever mail, encoding and compression they arrived in.
import { Problem } from '../../events/problem.js';
import { ByteReader, type ByteSource } from '../exchange/byte-reader.js';
import { checkFileCount, type Limits, overLimit, sizeLimit, tooManyLayers } from '../exchange/limits.js';
import { compressionOf, decompress, refuseForeignForm } from './compression.js';
import { base64Head, decodeBase64, decodeQuotedPrintable, decodeUuencode, UUENCODE_BEGIN } from './decode.js';
import { MailState } from './mail-state.js';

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

type Read<T> = (reader: ByteReader) => Promise<T>;

const HEAD_BYTES = 512;
const BYTE_ORDER_MARK = '\xef\xbb\xbf';

/** As `unwrapAll`, for input that must hold one payload. */
export async function unwrap<T>(source: ByteSource, payload: Payload, limits: Limits, read: Read<T>): Promise<T> {
  const [first, ...others] = await unwrapAll(source, payload, limits, read);
  if (others.length === 0) return first;
  throw new Problem(
    `the input holds ${others.length + 1} change sets, where ${payload.name} is wanted`,
    'Ask the sender for each in a file of its own.',
  );
}

/** Calls `read` on each payload in turn, reads every layer to its end to verify it, and closes the source. */
export async function unwrapAll<T>(
  source: ByteSource,
  payload: Payload,
  limits: Limits,
  read: Read<T>,
): Promise<[T, ...T[]]> {
  const meter = new Meter(limits);
  const outermost = new ByteReader(meter.received(source));
  try {
    const head = await outermost.peek(HEAD_BYTES);
    if (head.length === 0) throw new Problem('the input is empty', 'Name a file with -file, or pipe one in.');
    if (!(payload.fillsLayer && payload.startsWith(head))) refuseForeignForm(head);
    const search = new Search(payload, limits, meter, read);
    await search.through(outermost, 0);
    const [first, ...others] = search.found;
    if (first === undefined) throw new Problem(`the input does not hold ${payload.name}`, payload.hint);
    return [first, ...others];
  } finally {
    await outermost.close();
  }
}

class Search<T> {
  readonly found: T[] = [];
  private otherBytes = 0;

  constructor(
    private readonly payload: Payload,
    private readonly limits: Limits,
    private readonly meter: Meter,
    private readonly read: Read<T>,
  ) {}

  async through(reader: ByteReader, depth: number): Promise<void> {
    const { payload, limits, found } = this;
    if (depth > limits.nesting) throw tooManyLayers(limits);
    const mail = new MailState();
    for (let first = true; this.otherBytes <= limits.leadingBytes; first = false) {
      if (payload.fillsLayer && found.length > 0) return depth === 0 ? undefined : reader.drain();
      if ((await reader.peek(3)).toString('latin1') === BYTE_ORDER_MARK) reader.skip(3);
      const head = await reader.peek(HEAD_BYTES);
      if (head.length === 0) return mail.end();
      const line = await reader.peekLine();
      const layer = this.layerAt(reader, head, line, mail);
      if (layer) {
        mail.passBody();
        await this.through(new ByteReader(layer), depth + 1);
      } else if ((first || !payload.fillsLayer) && payload.startsWith(head)) {
        found.push(await this.read(reader));
        checkFileCount(found.length, limits);
        mail.passBody();
        await skipPadding(reader);
      } else {
        reader.skip(line.length);
        this.otherBytes += line.length;
        mail.passLine(line, found.length);
      }
    }
    if (found.length > 0) throw overLimit(`has other text of ${sizeLimit(limits.leadingBytes)}`);
  }

  private layerAt(reader: ByteReader, head: Buffer, line: string, mail: MailState): ByteSource | undefined {
    if (mail.bodyEncoding === 'quoted-printable') return decodeQuotedPrintable(reader, mail.boundaries);
    const compression = compressionOf(head);
    if (compression !== 'none') return this.meter.unpacked(decompress(reader, compression));
    if (this.payload.startsWith(head)) return undefined;
    if (UUENCODE_BEGIN.test(line)) {
      reader.skip(line.length);
      return decodeUuencode(reader);
    }
    const decoded = base64Head(line);
    if (!decoded) return undefined;
    const isKnown = compressionOf(decoded) !== 'none' || this.payload.startsWith(decoded);
    return isKnown || mail.bodyEncoding === 'base64' ? decodeBase64(reader) : undefined;
  }
}

/** cpio(1) fills its last block with zeros. */
async function skipPadding(reader: ByteReader): Promise<void> {
  for (let count = HEAD_BYTES; count === HEAD_BYTES; ) {
    const head = await reader.peek(HEAD_BYTES);
    const end = head.findIndex((byte) => byte !== 0);
    count = end === -1 ? head.length : end;
    reader.skip(count);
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
      throw overLimit(`unpacks to ${sizeLimit(unpackedBytes)}`);
    }
    if (this.unpackedBytes > Math.max(ratioFloorBytes, ratio * this.receivedBytes)) {
      throw overLimit(`unpacks to more than ${ratio} times its size, which is the limit`);
    }
  }
}
