// The 512-byte header of tar, and pax records. Names are kept as bytes, because tar libraries decode them lossily.
import { damaged } from '../exchange/limits.js';

export const BLOCK_BYTES = 512;
export const NAME_BYTES = 100;
export const MAX_OCTAL_SIZE = 8 ** 11 - 1;

/** The time of every file in our archives. It is not earlier, since some tools reject that. */
export const FIXED_TIME_SECONDS = 946_684_800;

export interface Header {
  readonly name: Buffer;
  readonly type: string;
  readonly permissions: number;
  readonly size: number;
  readonly linkName: Buffer;
}

const AT = {
  mode: 100,
  uid: 108,
  gid: 116,
  size: 124,
  time: 136,
  sum: 148,
  type: 156,
  link: 157,
  magic: 257,
  prefix: 345,
};
const USTAR = 'ustar\x0000';

export const padding = (size: number) => (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
export const isZeros = (block: Buffer) => block.length === BLOCK_BYTES && block.every((byte) => byte === 0);
export const untilNul = (bytes: Buffer) => (bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes);

function numberAt(block: Buffer, at: number, length: number): number {
  const field = block.subarray(at, at + length);
  // GNU tar writes a number in base 256 if it is too large for the octal field.
  if (field[0] === 0x80) return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
  const digits = untilNul(field).toString('latin1').trim();
  return /^[0-7]*$/.test(digits) ? Number(`0o0${digits}`) : Number.NaN;
}

const checksum = (block: Buffer) =>
  block.reduce((sum, byte, at) => sum + (at >= AT.sum && at < AT.type ? 32 : byte), 0);
const isSound = (block: Buffer) => block.length === BLOCK_BYTES && numberAt(block, AT.sum, 8) === checksum(block);

export function isTar(head: Buffer): boolean {
  return head.toString('latin1', AT.magic, AT.magic + 5) === 'ustar' || isZeros(head) || isSound(head);
}

export function readHeader(block: Buffer): Header & { readonly timeSeconds: number } {
  const size = numberAt(block, AT.size, 12);
  if (!isSound(block) || !Number.isSafeInteger(size)) throw damaged('the archive has a corrupt header');
  const text = (at: number, length: number) => untilNul(block.subarray(at, at + length));
  const prefix = block.toString('latin1', AT.magic, AT.magic + 8) === USTAR ? text(AT.prefix, 155) : undefined;
  return {
    timeSeconds: numberAt(block, AT.time, 12),
    name: prefix?.length ? Buffer.concat([prefix, Buffer.from('/'), text(0, NAME_BYTES)]) : text(0, NAME_BYTES),
    type: String.fromCharCode(block[AT.type] || 0x30),
    permissions: numberAt(block, AT.mode, 8),
    size,
    linkName: text(AT.link, NAME_BYTES),
  };
}

export function writeHeader({ name, type, permissions, size, linkName }: Header, timeSeconds: number): Buffer {
  const block = Buffer.alloc(BLOCK_BYTES);
  const octal = (at: number, digits: number, value: number) => block.write(value.toString(8).padStart(digits, '0'), at);
  name.copy(block, 0, 0, NAME_BYTES);
  linkName.copy(block, AT.link, 0, NAME_BYTES);
  octal(AT.mode, 7, permissions);
  octal(AT.uid, 7, 0);
  octal(AT.gid, 7, 0);
  octal(AT.size, 11, size > MAX_OCTAL_SIZE ? 0 : size);
  octal(AT.time, 11, timeSeconds);
  block.write(type, AT.type);
  block.write(USTAR, AT.magic);
  octal(AT.sum, 7, checksum(block));
  return block;
}

export function* readPaxRecords(bytes: Buffer): Generator<[key: string, value: Buffer]> {
  for (let at = 0; at < bytes.length; ) {
    const [start, length, key] = /^(\d+) ([^=]+)=/.exec(bytes.toString('latin1', at, at + 1024)) ?? [];
    const end = at + Number(length);
    if (!start || !key || end <= at + start.length || bytes[end - 1] !== 0x0a) {
      throw damaged('the archive has a corrupt pax header');
    }
    yield [key, bytes.subarray(at + start.length, end - 1)];
    at = end;
  }
}

export function writePaxRecord(key: string, value: Buffer): Buffer {
  // The length counts its own digits.
  const rest = key.length + value.length + 3;
  const length = rest + String(rest + String(rest).length).length;
  return Buffer.concat([Buffer.from(`${length} ${key}=`), value, Buffer.from('\n')]);
}
