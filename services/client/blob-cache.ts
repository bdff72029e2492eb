// A local cache of a remote site's blobs, so that each is downloaded once and is available offline.
import { createHash } from 'node:crypto';
import {
  closeSync,
  createReadStream,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { EMPTY_BLOB, type Hash } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';

const STREAM_ABOVE_BYTES = 1024 * 1024;

export class BlobCache {
  private readonly directory: string;

  constructor(directory: string) {
    this.directory = directory;
  }

  private pathOf(hash: Hash): string {
    return join(this.directory, hash.slice(0, 2), hash.slice(2));
  }

  sizeOf(hash: Hash): number | undefined {
    return hash === EMPTY_BLOB ? 0 : statSync(this.pathOf(hash), { throwIfNoEntry: false })?.size;
  }

  async *open(hash: Hash): AsyncGenerator<Buffer> {
    const size = this.sizeOf(hash) ?? 0;
    if (size > STREAM_ABOVE_BYTES) yield* createReadStream(this.pathOf(hash));
    else if (size > 0) yield readFileSync(this.pathOf(hash));
  }

  remove(hash: Hash): void {
    rmSync(this.pathOf(hash), { force: true });
  }

  async put(hash: Hash, body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
    if (this.sizeOf(hash) !== undefined) return;
    const path = this.pathOf(hash);
    const actual = createHash('sha256');
    const temporary = `${path}.${process.pid}`;
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    const file = openSync(temporary, 'w', 0o600);
    try {
      for await (const piece of body) {
        actual.update(piece);
        writeFileSync(file, piece);
      }
      if (actual.digest('hex') !== hash)
        throw new Problem('a file changed while it was being copied', 'Run the command again.');
      renameSync(temporary, path);
    } finally {
      closeSync(file);
      rmSync(temporary, { force: true });
    }
  }
}
