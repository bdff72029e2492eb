// MessagePack encoding that round-trips strings exactly, and the stored formats that are MessagePack maps.
import { Decoder, decode, Encoder } from '@msgpack/msgpack';
import { Format, versionOf } from './format.js';

const BYTE_ORDER_MARK = Buffer.from('\ufeff');

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** `raw` is the same value with its strings left as bytes. */
function withByteOrderMarks(value: unknown, raw: unknown): unknown {
  if (typeof value === 'string') {
    const marked = BYTE_ORDER_MARK.equals((raw as Uint8Array).subarray(0, BYTE_ORDER_MARK.length));
    const dropped = marked && Buffer.byteLength(value) < (raw as Uint8Array).length;
    return dropped ? `\ufeff${value}` : value;
  }
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  const fields = value as Record<string, unknown>;
  for (const name in fields) fields[name] = withByteOrderMarks(fields[name], (raw as Record<string, unknown>)[name]);
  return value;
}

/** The part of the library's decoder that reads a string. It is not public, so a test checks that it is still used. */
interface StringReader {
  readonly pos: number;
  decodeUtf8String(length: number, headerLength: number): string;
}

/** Keys are shorter, and the library has a cache for them. */
const MIN_NATIVE_STRING_BYTES = 24;

/** Most of a record is hashes and UUIDs, which the library builds a character at a time. Node copies ASCII far faster. */
export class AsciiDecoder extends (Decoder as unknown as new () => StringReader & Pick<Decoder, 'decode'>) {
  declare pos: number;
  private readonly source: Buffer;

  constructor(source: Uint8Array) {
    super();
    this.source = asBuffer(source);
  }

  override decodeUtf8String(length: number, headerLength: number): string {
    const { source } = this;
    const start = this.pos + headerLength;
    const end = start + length;
    let bits = length < MIN_NATIVE_STRING_BYTES || end > source.length ? 0x80 : 0;
    for (let at = start; at < end && bits < 0x80; at++) bits |= source[at] as number;
    if (bits >= 0x80) return super.decodeUtf8String(length, headerLength);
    this.pos = end;
    return source.toString('latin1', start, end);
  }
}

export const pack = (value: unknown): Uint8Array => new Encoder({ ignoreUndefined: true }).encode(value);

/** The library drops a U+FEFF from the start of a long string, and has no option to keep it. */
export function unpack(bytes: Uint8Array): unknown {
  const value = new AsciiDecoder(bytes).decode(bytes);
  return asBuffer(bytes).includes(BYTE_ORDER_MARK)
    ? withByteOrderMarks(value, decode(bytes, { rawStrings: true }))
    : value;
}

export class PackedFormat<Value> extends Format<unknown, Value> {
  encode(fields: object): Uint8Array {
    return pack({ v: this.version, ...fields });
  }

  decode(bytes: Uint8Array): Value {
    const value = unpack(bytes);
    return this.read(versionOf(value), value);
  }
}
