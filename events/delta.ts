// Binary deltas: how to make one byte string (the target) from another (the base).
//
//   delta       = targetLength instruction*
//   instruction = varint(2 * n)      followed by n bytes, which are appended
//               | varint(2 * n + 1)  followed by varint(jump): n bytes of the base are appended
//
// targetLength is a varint. A varint is unsigned, seven bits a byte, lowest bits first, with the top bit set on every
// byte but the last; it has at most seven bytes. n is at least 1. A copy starts at the end of the previous copy (at
// first 0), moved forward by jump / 2 if jump is even and back by (jump + 1) / 2 if it is odd, and lies wholly within
// the base. The instructions give exactly targetLength bytes, and nothing follows them. A delta holds no checksum:
// its reader knows the hash of the target. Only this format is fixed, not the choice of instructions.
import { Problem } from './problem.js';

const MAX_VARINT_BYTES = 7;
const BLOCK_BYTES = 16;
/** Bounds the work at each position when the base repeats itself. */
const MAX_CANDIDATES = 16;
const LONG_ENOUGH_BYTES = 4096;
/** Below this size, a loop is faster than a call into the runtime. */
const SHORT_COPY_BYTES = 32;

export function createDelta(base: Uint8Array, target: Uint8Array): Uint8Array {
  const writer = new DeltaWriter(target.length);
  const index = new BlockIndex(base);
  let written = 0;
  const view = viewOf(target);
  for (let at = 0; at + BLOCK_BYTES <= target.length; ) {
    const match = index.longestMatch(view, at, written);
    if (match) {
      writer.insert(target.subarray(written, match.targetStart));
      writer.copy(match.baseStart, match.length);
      written = match.targetStart + match.length;
      at = written;
    } else at++;
  }
  writer.insert(target.subarray(written));
  return writer.finish();
}

export function applyDelta(base: Uint8Array, delta: Uint8Array, maxBytes: number): Buffer {
  let read = 0;
  const readVarint = () => {
    let value = 0;
    for (let count = 0, scale = 1; count < MAX_VARINT_BYTES; count++, scale *= 128) {
      const byte = delta[read++];
      if (byte === undefined) throw malformed('it ends early');
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw malformed('a number in it is too long');
  };

  const length = readVarint();
  if (length > maxBytes) throw malformed(`it makes ${length} bytes, and at most ${maxBytes} are allowed`);
  const target = Buffer.allocUnsafe(length);
  let baseAt = 0;
  for (let written = 0; written < length; ) {
    const instruction = readVarint();
    const count = Math.floor(instruction / 2);
    if (count === 0 || written + count > length) throw malformed('its parts do not add up to its stated length');
    if (instruction % 2 === 0) {
      if (read + count > delta.length) throw malformed('it ends early');
      copyBytes(delta, read, count, target, written);
      read += count;
    } else {
      const jump = readVarint();
      baseAt += jump % 2 === 0 ? jump / 2 : -(jump + 1) / 2;
      if (baseAt < 0 || baseAt + count > base.length) throw malformed('it copies from outside its base');
      copyBytes(base, baseAt, count, target, written);
      baseAt += count;
    }
    written += count;
  }
  if (read < delta.length) throw malformed('bytes follow its end');
  return target;
}

function malformed(cause: string): Problem {
  return new Problem(`A delta cannot be applied: ${cause}.`, 'Get the content again from its sender or from a backup.');
}

function copyBytes(from: Uint8Array, start: number, count: number, to: Uint8Array, at: number): void {
  if (count > SHORT_COPY_BYTES) to.set(new Uint8Array(from.buffer, from.byteOffset + start, count), at);
  else for (let offset = 0; offset < count; offset++) to[at + offset] = from[start + offset] ?? 0;
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Hashes a block four bytes at a time. Only the top bits of the result are used. */
const hashBlock = (bytes: DataView, at: number): number =>
  Math.imul(bytes.getInt32(at, true), 0x9e3779b1) +
  Math.imul(bytes.getInt32(at + 4, true), 0x85ebca6b) +
  Math.imul(bytes.getInt32(at + 8, true), 0xc2b2ae35) +
  Math.imul(bytes.getInt32(at + 12, true), 0x27d4eb2f);

interface Match {
  readonly baseStart: number;
  readonly targetStart: number;
  readonly length: number;
}

/** A hash table of the base's aligned blocks. Its chains hold block numbers plus one, so that 0 ends a chain. */
class BlockIndex {
  private readonly base: DataView;
  private readonly shift: number;
  private readonly first: Uint32Array;
  private readonly next: Uint32Array;

  constructor(base: Uint8Array) {
    const blocks = Math.floor(base.length / BLOCK_BYTES);
    this.base = viewOf(base);
    this.shift = Math.clz32(Math.max(blocks, 1)) - 1;
    const buckets = 2 ** (32 - this.shift);
    const room = new Uint32Array(buckets + blocks + 1);
    this.first = room.subarray(0, buckets);
    this.next = room.subarray(buckets);
    // Insert backwards, so that each chain starts with its earliest block. In a run of repeats, that block gives the
    // longest match.
    for (let block = blocks; block > 0; block--) {
      const bucket = hashBlock(this.base, (block - 1) * BLOCK_BYTES) >>> this.shift;
      this.next[block] = this.first[bucket] ?? 0;
      this.first[bucket] = block;
    }
  }

  /** The longest match through `at` that starts no earlier than `floor`. */
  longestMatch(target: DataView, at: number, floor: number): Match | undefined {
    const { base } = this;
    let best: Match | undefined;
    let block = this.first[hashBlock(target, at) >>> this.shift] ?? 0;
    for (let tried = 0; block > 0 && tried < MAX_CANDIDATES; tried++, block = this.next[block] ?? 0) {
      const start = (block - 1) * BLOCK_BYTES;
      const room = Math.min(base.byteLength - start, target.byteLength - at);
      let ahead = 0;
      while (ahead + 4 <= room && base.getInt32(start + ahead, true) === target.getInt32(at + ahead, true)) ahead += 4;
      while (ahead < room && base.getUint8(start + ahead) === target.getUint8(at + ahead)) ahead++;
      if (ahead < BLOCK_BYTES) continue;
      let behind = 0;
      while (
        behind < start &&
        at - behind > floor &&
        base.getUint8(start - behind - 1) === target.getUint8(at - behind - 1)
      )
        behind++;
      if (ahead + behind > (best?.length ?? 0)) {
        best = { baseStart: start - behind, targetStart: at - behind, length: ahead + behind };
      }
      if (ahead >= LONG_ENOUGH_BYTES) break;
    }
    return best;
  }
}

class DeltaWriter {
  private readonly bytes: Buffer;
  private length = 0;
  private baseAt = 0;

  constructor(targetLength: number) {
    // A copy replaces at least one block, which is more bytes than its own varints and those of the insertion before
    // it.
    this.bytes = Buffer.allocUnsafe(targetLength + 2 * MAX_VARINT_BYTES);
    this.varint(targetLength);
  }

  insert(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.varint(2 * bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  copy(start: number, count: number): void {
    const jump = start - this.baseAt;
    this.varint(2 * count + 1);
    this.varint(jump >= 0 ? 2 * jump : -2 * jump - 1);
    this.baseAt = start + count;
  }

  /** A copy of what was written, so that a small delta does not keep a buffer of the target's size alive. */
  finish(): Buffer {
    return Buffer.from(this.bytes.subarray(0, this.length));
  }

  private varint(value: number): void {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 128)) this.bytes[this.length++] = 0x80 | (rest % 128);
    this.bytes[this.length++] = rest;
  }
}
