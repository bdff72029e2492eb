// Many blobs in one stream. Each has a header (version, flags, hash, a similar blob's hash, size) and then its bytes.
import type { Hash } from '../../events/hash.js';
import { hashFromBytes } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import { collect } from '../collect.js';

const HEADER_BYTES = 72;
const HAS_BASE = 1;
const ABSENT = 2;

export interface FrameHead {
  readonly hash: Hash;
  /** A similar blob, which may serve as the base of a delta. */
  readonly base?: Hash | null | undefined;
  /** Undefined if the sender does not have the blob. */
  readonly size: number | undefined;
}

export interface Frame extends FrameHead {
  /** Valid only until the next frame is read. */
  readonly body: AsyncIterable<Buffer>;
}

export function frameHeader({ hash, base, size }: FrameHead): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.set([1, (base ? HAS_BASE : 0) | (size === undefined ? ABSENT : 0)]);
  header.write(hash, 2, 'hex');
  if (base) header.write(base, 34, 'hex');
  header.writeUIntBE(size ?? 0, 66, 6);
  return header;
}

/** Joins small pieces, since each write to a socket has a cost of its own. */
export async function* coalesced(source: AsyncIterable<Uint8Array>, leastBytes = 256 * 1024): AsyncGenerator<Buffer> {
  let parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of source) {
    parts.push(part);
    size += part.length;
    if (size < leastBytes) continue;
    yield Buffer.concat(parts);
    parts = [];
    size = 0;
  }
  if (size > 0) yield Buffer.concat(parts);
}

export async function* readFrames(source: AsyncIterable<Uint8Array>): AsyncGenerator<Frame> {
  const pieces = source[Symbol.asyncIterator]();
  let held: Buffer = Buffer.alloc(0);
  let owed = 0;
  const fill = async (): Promise<boolean> => {
    while (held.length === 0) {
      const { done, value } = await pieces.next();
      if (done) return false;
      held = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    }
    return true;
  };
  async function* take(): AsyncGenerator<Buffer> {
    while (owed > 0) {
      if (!(await fill())) throw new Problem('a transfer of file contents was cut short', 'Try again.');
      const piece = held.subarray(0, owed);
      held = held.subarray(piece.length);
      owed -= piece.length;
      yield piece;
    }
  }
  try {
    while (await fill()) {
      owed = HEADER_BYTES;
      const header = await collect(take());
      if (header[0] !== 1)
        throw new Problem(
          `file contents came in format ${header[0]}, which this program does not know`,
          'Install a newer aegis.',
        );
      const flags = header.readUInt8(1);
      owed = header.readUIntBE(66, 6);
      const base = flags & HAS_BASE ? hashFromBytes(header.subarray(34, 66)) : null;
      yield {
        hash: hashFromBytes(header.subarray(2, 34)),
        base,
        size: flags & ABSENT ? undefined : owed,
        body: take(),
      };
      for await (const _ of take());
    }
  } finally {
    await pieces.return?.();
  }
}
