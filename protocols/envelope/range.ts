// A range file: several change sets as the parts of one MIME multipart. Its boundary states their number.
import { sha256 } from '../../events/hash.js';
import type { ByteSource } from '../exchange/byte-reader.js';
import { damaged } from '../exchange/limits.js';
import { compress } from './compression.js';
import { headerText, type WrapOptions } from './wrap.js';

interface Range {
  readonly subject: string;
  /** From `rangeId`. */
  readonly id: string;
  readonly count: number;
  /** Each is one change set, written with `envelopeInRange`. */
  readonly members: Iterable<ByteSource>;
}

const BOUNDARY = /^aegis-range-(\d{1,9})-[0-9a-f]{16}$/;

export const rangeId = (uuids: readonly string[]): string => sha256(uuids.join(' ')).slice(0, 16);

/** With no encoding, the whole file is compressed instead, since gzip data cannot be followed by a boundary. */
export function envelopeInRange({ compression, encoding }: WrapOptions): WrapOptions {
  return { compression: encoding === 'none' ? 'none' : compression, encoding, mimeHeaders: true };
}

export function writeRange(range: Range, { compression = 'gzip', encoding }: WrapOptions): AsyncGenerator<Uint8Array> {
  return compress(multipart(range), encoding === 'none' ? compression : 'none');
}

async function* multipart({ subject, id, count, members }: Range) {
  const boundary = `aegis-range-${count}-${id}`;
  const type = `multipart/mixed; boundary=${boundary}`;
  yield Buffer.from(`MIME-Version: 1.0\nContent-Type: ${type}\nSubject: ${headerText(subject)}\n\n`);
  for (const member of members) {
    yield Buffer.from(`--${boundary}\n`);
    yield* member;
    // The line end before a boundary is not part of the member.
    yield Buffer.from('\n');
  }
  yield Buffer.from(`--${boundary}--\n`);
}

/** Throws if the boundary is that of a range, and the range is not whole. */
export function checkRange(boundary: string, found: number, isClosed: boolean): void {
  const count = BOUNDARY.exec(boundary)?.[1];
  if (count === undefined) return;
  if (!isClosed) throw damaged(`the input is a range of ${count} change sets, and ends early`);
  if (found !== Number(count)) throw damaged(`the input is a range of ${count} change sets, but holds ${found}`);
}
