// A range file: several change sets as the parts of one MIME multipart. Its boundary states their number.
import { sha256 } from '../../events/hash.js';
import type { ByteSource } from '../exchange/byte-reader.js';
import { damaged } from '../exchange/limits.js';
import { compress } from './compression.js';
import { headerText, type WrapOptions } from './wrap.js';

export interface Range {
  readonly subject: string;
  /** Tells this range from others, such as by the UUIDs of its changes. */
  readonly identity: string;
  /** Each writes one change set, in the envelope that it is given. */
  readonly members: readonly ((envelope: WrapOptions) => ByteSource)[];
}

const BOUNDARY = /^aegis-range-(\d{1,9})-[0-9a-f]{16}$/;

export const rangeId = (identity: string): string => sha256(identity).slice(0, 16);

/** With no encoding, the whole file is compressed, since binary parts would not be safe to split by lines. */
export function writeRange(range: Range, options: WrapOptions = {}): AsyncGenerator<Uint8Array> {
  const { compression = 'gzip', encoding = 'base64' } = options;
  const envelope = { compression: encoding === 'none' ? 'none' : compression, encoding, mimeHeaders: true } as const;
  return compress(multipart(range, envelope), encoding === 'none' ? compression : 'none');
}

async function* multipart({ subject, identity, members }: Range, envelope: WrapOptions) {
  const boundary = `aegis-range-${members.length}-${rangeId(identity)}`;
  const type = `multipart/mixed; boundary=${boundary}`;
  yield Buffer.from(`MIME-Version: 1.0\nContent-Type: ${type}\nSubject: ${headerText(subject)}\n\n`);
  for (const member of members) {
    yield Buffer.from(`--${boundary}\n`);
    yield* member(envelope);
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
