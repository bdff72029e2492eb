// The directory that holds one log's projection: its rows, its index of blobs, and its high-water mark.
import { mkdirSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf } from '../../../events/problem.js';
import { RowStore } from '../../../projections/store/store.js';
import { HighWater } from './high-water.js';

type StoreName = 'rows' | 'blobs';

export class ProjectionFiles {
  readonly highWater: HighWater;
  private readonly directory: string;
  private readonly secret: Buffer;

  /** `secret` belongs to one log of one site, so no other's snapshots are accepted. */
  constructor(directory: string, secret: Buffer) {
    this.directory = directory;
    this.secret = secret;
    this.highWater = new HighWater(join(directory, 'high-water'), secret);
  }

  private secretOf(name: StoreName): Buffer {
    return Buffer.concat([this.secret, Buffer.from(name)]);
  }

  /** Not recursive, so that a home which was deleted is not made again. */
  private makeDirectory(): void {
    for (const path of [dirname(this.directory), this.directory]) {
      try {
        mkdirSync(path, { mode: 0o700 });
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
      }
    }
  }

  open<End>(name: StoreName): Promise<RowStore<End>> {
    this.makeDirectory();
    return RowStore.open(join(this.directory, name), this.secretOf(name));
  }

  /** An empty store beside the one in use, which it may later replace. */
  replacement<End>(name: StoreName): RowStore<End> {
    this.makeDirectory();
    return new RowStore(join(this.directory, `${name}.new`), this.secretOf(name));
  }

  /** Deletes all that the open stores do not use, and returns the names. */
  async sweep(keysDirectory: string): Promise<string[]> {
    const used = [keysDirectory, this.highWater.path, join(this.directory, 'rows'), join(this.directory, 'blobs')];
    const names = (await readdir(this.directory)).filter((name) => !used.includes(join(this.directory, name)));
    for (const name of names) await rm(join(this.directory, name), { recursive: true, force: true });
    return names;
  }
}
