// What was put at each path of a work area. A file that differs from this is an edit; one that is merely old is not.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Hash } from '../../events/hash.js';
import type { Mode, TreeFile } from '../../events/model/types.js';
import { type Folder, type Row, Shard } from './shard.js';

/** Kept in parts, by directory, so that a command on one file of a large project reads and writes little. */
const SHARDS = 64;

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
  readonly stamp?: number | undefined;
}

function shardOf(path: string): number {
  let hash = 0;
  for (let index = path.lastIndexOf('/'); index >= 0; index--)
    hash = Math.imul(hash ^ path.charCodeAt(index), 0x9e3779b1) >>> 0;
  return Math.floor((hash / 2 ** 32) * SHARDS);
}

const textOf = ({ blob, mode, source, link, whiteout, rewritten }: Placed): string =>
  JSON.stringify({ blob, mode, source, link, whiteout, rewritten });

function placedOf({ text, stamp }: Row): Placed {
  const placed = JSON.parse(text);
  placed.stamp = stamp || undefined;
  return placed;
}

export class Manifest {
  private readonly directory: string;
  private readonly shards = new Map<number, Shard>();
  private readonly checked = new Set<number>();

  /** `records` is where all that is known of the work area is kept. */
  constructor(records: string) {
    this.directory = join(records, 'manifest');
  }

  /** After each save it is checked once more, since another command may write between two steps of this one. */
  private shard(number: number): Shard {
    const known = this.shards.get(number);
    if (known && this.checked.has(number)) return known;
    known?.refresh();
    const shard = known ?? new Shard(join(this.directory, String(number)));
    this.shards.set(number, shard);
    this.checked.add(number);
    return shard;
  }

  private all(): Shard[] {
    const stored = existsSync(this.directory) ? readdirSync(this.directory).filter((name) => /^\d+$/.test(name)) : [];
    return [...new Set([...stored.map(Number), ...this.shards.keys()])].map((number) => this.shard(number));
  }

  get(path: string): Placed | undefined {
    const row = this.shard(shardOf(path)).body.rows.get(path);
    return row && placedOf(row);
  }

  /** Any change but a new stamp leaves the path loose. */
  set(path: string, placed: Placed | undefined): void {
    const shard = this.shard(shardOf(path));
    const old = shard.body.rows.get(path);
    const row = placed && { text: textOf(placed), stamp: placed.stamp ?? 0 };
    if (old?.text !== row?.text)
      shard.edit(({ rows, loose }) => {
        if (row) rows.set(path, row);
        else rows.delete(path);
        loose.add(path);
      });
    else if (row && row.stamp !== old?.stamp)
      shard.edit(({ rows }) => void (rows.get(path)?.text === row.text && rows.set(path, row)));
  }

  /** The paths at which this may differ from the tree that the work area is based on. */
  loose(): string[] {
    return this.all().flatMap(({ index }) => index.loose);
  }

  loosen(path: string): void {
    const shard = this.shard(shardOf(path));
    if (!shard.body.loose.has(path)) shard.edit(({ loose }) => void loose.add(path));
  }

  /** Whether this is what it has at the path, stamps aside. */
  holds(path: string, placed: Placed | null): boolean {
    return this.shard(shardOf(path)).body.rows.get(path)?.text === (placed ? textOf(placed) : undefined);
  }

  /** Says that the path is as the work area's tree has it. */
  fasten(path: string): void {
    const shard = this.shard(shardOf(path));
    const text = shard.body.rows.get(path)?.text;
    if (shard.body.loose.has(path))
      shard.edit(({ rows, loose }) => void (rows.get(path)?.text === text && loose.delete(path)));
  }

  folders(): Folder[] {
    return this.all().flatMap(({ index }) => index.folders);
  }

  get size(): number {
    return this.folders().reduce((sum, folder) => sum + folder[2].length, 0);
  }

  paths(): string[] {
    return this.folders().flatMap(([prefix, names]) => names.split('/').map((name) => prefix + name));
  }

  /** Whether anything was placed at or below the path. */
  covers(path: string): boolean {
    return this.get(path) !== undefined || this.folders().some(([prefix]) => prefix.startsWith(`${path}/`));
  }

  /** Reads it all, which is slow in a large project. */
  entries(): [string, Placed][] {
    return this.all().flatMap(({ body }) =>
      [...body.rows].map(([path, row]): [string, Placed] => [path, placedOf(row)]),
    );
  }

  save(): void {
    for (const shard of this.shards.values()) shard.save();
    this.checked.clear();
  }
}
