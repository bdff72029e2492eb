// Spools incoming contents to disk until the whole input has been validated.
import { createHash, randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { hashFromBytes } from '../../events/hash.js';
import { collect } from '../../protocols/collect.js';
import type { Store } from '../../protocols/exchange/index.js';
import type { Upload } from '../client/project.js';

const PIECE_BYTES = 256 * 1024;

export class Spool {
  private readonly file: number;
  private length = 0;

  /** The file is unlinked at once, so nothing is left behind however the process ends. */
  constructor() {
    const path = join(tmpdir(), `aegis-spool-${randomUUID()}`);
    this.file = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
  }

  readonly store: Store<Upload> = async (content) => {
    const start = this.length;
    const hash = createHash('sha256');
    for await (const piece of content) {
      hash.update(piece);
      writeFileSync(this.file, piece);
      this.length += piece.length;
    }
    const end = this.length;
    return { hash: hashFromBytes(hash.digest()), size: end - start, open: () => this.pieces(start, end) };
  };

  /** Passes a stream through, and keeps a copy of it. Nothing else may be stored until it ends. */
  copying(source: AsyncIterable<Uint8Array>): { bytes: AsyncIterable<Uint8Array>; copy: () => Iterable<Buffer> } {
    const start = this.length;
    let end = start;
    const keep = (piece: Uint8Array): void => {
      writeFileSync(this.file, piece);
      this.length += piece.length;
      end = this.length;
    };
    async function* bytes(): AsyncGenerator<Uint8Array> {
      for await (const piece of source) {
        keep(piece);
        yield piece;
      }
    }
    return { bytes: bytes(), copy: () => this.pieces(start, end) };
  }

  /** Spools contents that are already in memory. */
  keep(bytes: Uint8Array): Promise<Upload> {
    return this.store(Readable.from([bytes]));
  }

  private *pieces(start: number, end: number): Generator<Buffer> {
    for (let at = start; at < end; at += PIECE_BYTES) {
      const piece = Buffer.allocUnsafe(Math.min(PIECE_BYTES, end - at));
      yield piece.subarray(0, readSync(this.file, piece, 0, piece.length, at));
    }
  }

  static async during<Result>(use: (spool: Spool) => Promise<Result>): Promise<Result> {
    const spool = new Spool();
    try {
      return await use(spool);
    } finally {
      closeSync(spool.file);
    }
  }
}

/** A store that only counts bytes, for listings that need only sizes. */
export const measure: Store<number> = async (content) => {
  let size = 0;
  for await (const piece of content) size += piece.length;
  return size;
};

export const bytesOf = (upload: Upload): Promise<Buffer> => collect(upload.open());
