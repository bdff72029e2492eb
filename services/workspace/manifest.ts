// What was put at each path of a work area. A file that differs from this is an edit; one that is merely old is not.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Hash } from '../../events/hash.js';
import type { Mode, TreeFile } from '../../events/model/types.js';
import { readState, writeState } from '../home/files.js';

/** Kept in parts, so that a command on one file of a large project reads little. */
const SHARDS = 32;

export interface Contents {
  readonly blob: Hash;
  readonly mode: Mode;
}

export interface Placed extends Contents {
  /** The baseline's file that it is a copy of. A change's own file has none. */
  readonly source?: TreeFile | undefined;
  /** It stands in for the baseline's file as a link to this path. */
  readonly link?: string | undefined;
  /** It hides a removed file from a build that looks along a search path. */
  readonly whiteout?: true | undefined;
  /** What a build made of it, which is no edit of the user's. */
  readonly rewritten?: Hash | undefined;
  /** What the disk said of it when it was last known to hold these contents. */
  readonly stamp?: string | undefined;
}

function shardOf(path: string): number {
  let hash = 0;
  for (let index = 0; index < path.length; index++) hash = (Math.imul(hash, 31) + path.charCodeAt(index)) >>> 0;
  return (hash ^ (hash >>> 11)) & (SHARDS - 1);
}

export class Manifest {
  private readonly directory: string;
  private readonly shards = new Map<number, { version: string; files: Map<string, Placed> }>();
  private readonly checked = new Set<number>();
  private readonly dirty = new Set<number>();

  constructor(directory: string) {
    this.directory = directory;
  }

  private fileOf(number: number): string {
    return join(this.directory, `${number}.json`);
  }

  private versionOf(number: number): string {
    const stat = statSync(this.fileOf(number), { throwIfNoEntry: false });
    return `${stat?.ino} ${stat?.mtimeMs} ${stat?.size}`;
  }

  /** After each save it is checked once more, since another command may write between two steps of this one. */
  private shard(number: number): Map<string, Placed> {
    const known = this.shards.get(number);
    if (known && this.checked.has(number)) return known.files;
    const version = this.versionOf(number);
    const files =
      known?.version === version
        ? known.files
        : new Map(readState<{ files: [string, Placed][] }>(this.fileOf(number))?.files);
    this.shards.set(number, { version, files });
    this.checked.add(number);
    return files;
  }

  get(path: string): Placed | undefined {
    return this.shard(shardOf(path)).get(path);
  }

  set(path: string, placed: Placed | undefined): void {
    const shard = this.shard(shardOf(path));
    if (JSON.stringify(shard.get(path)) === JSON.stringify(placed)) return;
    if (placed === undefined) shard.delete(path);
    else shard.set(path, placed);
    this.dirty.add(shardOf(path));
  }

  entries(): [string, Placed][] {
    return Array.from({ length: SHARDS }, (_, number) => [...this.shard(number)]).flat();
  }

  save(): void {
    for (const number of this.dirty) {
      const files = this.shard(number);
      writeState(this.fileOf(number), { files: [...files] });
      this.shards.set(number, { version: this.versionOf(number), files });
    }
    this.dirty.clear();
    this.checked.clear();
  }
}
