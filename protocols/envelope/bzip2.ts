// Reads bzip2 a block at a time, and writes it through the system's program, since Node has no encoder.
import { spawn } from 'node:child_process';
import { Readable } from 'node:stream';
import decoder from 'unbzip2-stream/lib/bzip2.js';
import { Problem } from '../../events/problem.js';
import type { ByteReader, ByteSource } from '../exchange/byte-reader.js';
import { damaged } from '../exchange/limits.js';

const BYTES_PER_LEVEL = 100_000;
const OUTPUT_PIECE_BYTES = 64 * 1024;

export const isBzip2 = (head: Buffer) => /^BZh[1-9](1AY&SY|.rE8P)/s.test(head.toString('latin1', 0, 10));

export async function* bunzip2(reader: ByteReader): AsyncGenerator<Buffer> {
  let window: Buffer = Buffer.alloc(0);
  let bitAt = 0;
  const bits = (count: number | null) => {
    let value = 0;
    for (let left = count ?? -bitAt & 7; left > 0; left--, bitAt++) {
      const byte = window[bitAt >> 3];
      if (byte === undefined) throw damaged('the bzip2 data ends early');
      value = (value << 1) | ((byte >> (7 - (bitAt & 7))) & 1);
    }
    return value;
  };
  // The decoder is synchronous and cannot wait for input, so buffer more than the largest block needs.
  async function decode<T>(windowBytes: number, step: () => T): Promise<T> {
    window = await reader.peek(windowBytes);
    try {
      return step();
    } catch (error) {
      throw error instanceof Problem ? error : damaged('the bzip2 data is corrupt');
    } finally {
      reader.skip(bitAt >> 3);
      bitAt &= 7;
    }
  }

  // Parallel compressors write several streams, one after another.
  while (isBzip2(await reader.peek(10))) {
    const work = new Int32Array(BYTES_PER_LEVEL * (await decode(4, () => decoder.header(bits))));
    for (let crc: number | null = 0; crc !== null; ) {
      const pieces: Buffer[] = [];
      let piece = Buffer.allocUnsafe(OUTPUT_PIECE_BYTES);
      let size = 0;
      const emit = (byte: number) => {
        piece[size++] = byte;
        if (size < OUTPUT_PIECE_BYTES) return;
        pieces.push(piece);
        piece = Buffer.allocUnsafe(OUTPUT_PIECE_BYTES);
        size = 0;
      };
      const soFar: number = crc;
      crc = await decode(2 * work.length, () => decoder.decompress(bits, emit, work, work.length, soFar));
      yield* pieces;
      yield piece.subarray(0, size);
    }
  }
}

export async function* bzip2(source: ByteSource): AsyncGenerator<Buffer> {
  const child = spawn('bzip2', ['-c'], { stdio: ['pipe', 'pipe', 'ignore'] });
  const succeeded = new Promise<boolean>((resolve) => {
    child.on('error', () => resolve(false)).on('close', (status) => resolve(status === 0));
  });
  const input = Readable.from(source, { objectMode: false });
  input.on('error', (error) => child.stdout.destroy(error));
  // A broken pipe means that the program failed, which its status reports.
  input.pipe(child.stdin).on('error', () => {});
  try {
    yield* child.stdout;
    if (!(await succeeded)) {
      throw new Problem('the bzip2 program is missing or failed', 'Install it, or add: -compression-algorithm gzip');
    }
  } finally {
    input.destroy();
    child.kill();
  }
}
