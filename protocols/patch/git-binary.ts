// Git's binary patches: deflated literals or deltas, in base 85.
import { createHash } from 'node:crypto';
import { deflateSync, inflateSync } from 'node:zlib';
import { ByteBuilder } from '../../events/byte-builder.js';
import { DEFAULT_LIMITS, damaged, overLimit, sizeLimit } from '../exchange/limits.js';
import type { Lines } from './lines.js';
import type { BinaryHunk } from './types.js';

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const DIGITS = `0123456789${LETTERS}!#$%&()*+-;<=>?@^_\`{|}~`;
const MAX_BYTES = DEFAULT_LIMITS.inMemoryBytes;

const corrupt = () => damaged('a binary patch is corrupt');
const tooLarge = () => overLimit(`has a binary patch of ${sizeLimit(MAX_BYTES)}`);

export function gitBlobId(bytes: Uint8Array, algorithm: 'sha1' | 'sha256' = 'sha1'): string {
  return createHash(algorithm).update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
}

export function hasGitId(bytes: Uint8Array, id: string): boolean {
  return gitBlobId(bytes).startsWith(id) || gitBlobId(bytes, 'sha256').startsWith(id);
}

export function takeBinaryHunks(lines: Lines): BinaryHunk[] {
  const hunks: BinaryHunk[] = [];
  for (;;) {
    const header = lines.match(/^(literal|delta) (\d{1,12})$/);
    if (!header) break;
    const deflated = new ByteBuilder();
    while (lines.peek() !== '') deflated.add(takeBase85Line(lines));
    lines.skip();
    const kind = header[1] === 'delta' ? 'delta' : 'literal';
    hunks.push({ kind, size: Number(header[2]), deflated: deflated.bytes() });
  }
  if (hunks.length === 0) throw lines.fault('should begin a binary patch');
  return hunks;
}

function takeBase85Line(lines: Lines): Buffer {
  const line = lines.peek();
  const size = LETTERS.indexOf(line.charAt(0)) + 1;
  const groups = Math.ceil(size / 4);
  const values = [...line.slice(1)].map((digit) => DIGITS.indexOf(digit));
  if (size === 0 || values.length !== 5 * groups || values.includes(-1)) throw lines.fault('is not sound base 85');
  const bytes = Buffer.alloc(4 * groups);
  for (let group = 0; group < groups; group++) {
    const value = values.slice(5 * group, 5 * group + 5).reduce((sum, digit) => sum * 85 + digit);
    bytes.writeUInt32BE(value >>> 0, 4 * group);
  }
  lines.skip();
  return bytes.subarray(0, size);
}

export function writeLiteral(bytes: Uint8Array): string {
  const deflated = deflateSync(bytes);
  const text = new ByteBuilder(2 * deflated.length);
  text.addLatin1(`literal ${bytes.length}\n`);
  for (let at = 0; at < deflated.length; at += LETTERS.length) {
    const padded = Buffer.alloc(LETTERS.length);
    const size = deflated.copy(padded, 0, at);
    text.addLatin1(LETTERS.charAt(size - 1));
    for (let group = 0; group < size; group += 4) {
      const value = padded.readUInt32BE(group);
      for (let power = 4; power >= 0; power--) text.addLatin1(DIGITS.charAt(Math.floor(value / 85 ** power) % 85));
    }
    text.addLatin1('\n');
  }
  return `${text.bytes().toString('latin1')}\n`;
}

export function applyBinaryHunk(before: Buffer, { kind, size, deflated }: BinaryHunk): Buffer {
  if (size > MAX_BYTES) throw tooLarge();
  let bytes: Buffer;
  try {
    bytes = inflateSync(deflated, { maxOutputLength: size + 1 });
  } catch {
    throw corrupt();
  }
  if (bytes.length !== size) throw corrupt();
  return kind === 'literal' ? bytes : applyDelta(before, bytes);
}

function applyDelta(before: Buffer, delta: Buffer): Buffer {
  let at = 0;
  const next = () => {
    if (at >= delta.length) throw corrupt();
    return delta.readUInt8(at++);
  };
  const varint = () => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = next();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  // Each set bit says that one byte of the number is present.
  const sparse = (bits: number) =>
    [0, 1, 2, 3].reduce((sum, byte) => sum + (bits & (1 << byte) ? next() * 256 ** byte : 0), 0);
  if (varint() !== before.length) throw corrupt();
  const size = varint();
  if (!(size <= MAX_BYTES)) throw tooLarge();
  const after = Buffer.alloc(size);
  let written = 0;
  while (at < delta.length) {
    const code = next();
    const copies = code >= 128;
    const from = copies ? sparse(code & 15) : at;
    const length = copies ? sparse((code >> 4) & 7) || 0x10000 : code;
    const piece = (copies ? before : delta).subarray(from, from + length);
    if (length === 0 || piece.copy(after, written) !== length) throw corrupt();
    written += length;
    if (!copies) at += length;
  }
  if (written !== size) throw corrupt();
  return after;
}
