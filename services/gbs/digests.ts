// Caches each file's content hash and includes. A file is read again only if its size, inode or ctime has changed.
import { createHash } from 'node:crypto';
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { scanIncludes } from '../../protocols/gbs/includes.js';
import { readTable, statOf, writeTable } from './files.js';

type Row = readonly [size: number, inode: number, changedMs: number, hash: string, includes: readonly string[]];

export interface Digest {
  readonly hash: string;
  readonly includes: readonly string[];
}

/** A file changed this recently could change again within the same tick of the file system's clock. */
const FINE_TICK_MS = 20;
const COARSE_TICK_MS = 2000;

export const hashOf = (content: string | Buffer) =>
  createHash('sha256').update(content).digest('base64url').slice(0, 22);

/** A larger file is assumed not to be source code, and is hashed in pieces. */
const WHOLE_MAX_BYTES = 32 << 20;

function readDigest(path: string, size: number): Digest {
  if (size <= WHOLE_MAX_BYTES) {
    const bytes = readFileSync(path);
    return { hash: hashOf(bytes), includes: scanIncludes(bytes) };
  }
  const piece = Buffer.alloc(WHOLE_MAX_BYTES);
  const descriptor = openSync(path, 'r');
  let hashes = '';
  try {
    for (let read = readSync(descriptor, piece); read > 0; read = readSync(descriptor, piece)) {
      hashes += hashOf(piece.subarray(0, read));
    }
  } finally {
    closeSync(descriptor);
  }
  return { hash: hashOf(hashes), includes: [] };
}

export class Digests {
  readonly #path: string;
  readonly #rows: Map<string, Row>;
  #changed = false;

  constructor(path: string) {
    this.#path = path;
    this.#rows = readTable(path);
  }

  of(path: string): Digest | undefined {
    const stat = statOf(path);
    if (!stat?.isFile()) return undefined;
    // Unlike the modification time, ctime cannot be set back.
    const { size, ino, ctimeMs } = stat;
    const row = this.#rows.get(path);
    if (row?.[2] === ctimeMs && row[0] === size && row[1] === ino) return { hash: row[3], includes: row[4] };
    const settled = Date.now() - ctimeMs > (ctimeMs % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS);
    const digest = readDigest(path, size);
    if (settled) this.#rows.set(path, [size, ino, ctimeMs, digest.hash, digest.includes]);
    this.#changed ||= settled;
    return digest;
  }

  save() {
    if (this.#changed) writeTable(this.#path, this.#rows);
    this.#changed = false;
  }
}
