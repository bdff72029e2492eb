// The manifest records what was written to each path of a work area. A file that differs from it has been edited, which
// distinguishes an edit from a copy that is merely out of date.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Hash } from '../../../events/hash.js';
import type { Mode, TreeFile } from '../../../events/model/types.js';
import { type Folder, type Row, Shard } from './shard.js';

/** The manifest is sharded by directory, so that a command on one file of a large project reads and writes little. */
const SHARDS = 64;

export interface Contents {
  readonly blob: Hash;
  readonly mode: Mode;
}

export interface Placed extends Contents {
  /** The baseline file that this is a copy of. Undefined for a change's own file. */
  readonly source?: TreeFile | undefined;
  /** Set if the file is a symlink to the baseline's copy, at this path. */
  readonly link?: string | undefined;
  /** Set if the file is a placeholder that hides a removed file from a build's search path. */
  readonly whiteout?: true | undefined;
  /** The hash of the contents that a build overwrote the file with, which do not count as a user's edit. */
  readonly rewritten?: Hash | undefined;
  /** The file's stat stamp when it was last known to have these contents. */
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
  private readonly mayWrite: () => boolean;

  /** `records` is the work area's metadata directory. Edits stay in memory for as long as `mayWrite` says no. */
  constructor(records: string, mayWrite: () => boolean) {
    this.mayWrite = mayWrite;
    this.directory = join(records, 'manifest');
  }

  /** A shard is refreshed after each save, since another command may write it between two steps of this one. */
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

  /** Any update other than a new stamp marks the path as loose. */
  set(path: string, placed: Placed | undefined): void {
    const shard = this.shard(shardOf(path));
    const old = shard.body.rows.get(path);
    const row = placed && { text: textOf(placed), stamp: placed.stamp ?? 0 };
    if (old?.text !== row?.text)
      shard.edit(({ rows, loose }) => {
        if (rows.get(path)?.text !== old?.text) return;
        if (row) rows.set(path, row);
        else rows.delete(path);
        loose.add(path);
      });
    else if (row && row.stamp !== old?.stamp)
      shard.edit(({ rows }) => {
        if (rows.get(path)?.text === row.text) rows.set(path, row);
      });
  }

  /** The loose paths: those at which the manifest may differ from the tree that the work area is based on. */
  loose(): string[] {
    return this.all().flatMap(({ index }) => index.loose);
  }

  markLoose(path: string): void {
    const shard = this.shard(shardOf(path));
    if (!shard.body.loose.has(path)) shard.edit(({ loose }) => loose.add(path));
  }

  /** Whether the manifest's entry for `path` equals `placed`, ignoring stamps. */
  holds(path: string, placed: Placed | null): boolean {
    return this.shard(shardOf(path)).body.rows.get(path)?.text === (placed ? textOf(placed) : undefined);
  }

  /** Marks a path as matching the work area's tree, so that it is no longer loose. */
  markClean(path: string): void {
    const shard = this.shard(shardOf(path));
    const text = shard.body.rows.get(path)?.text;
    if (shard.body.loose.has(path))
      shard.edit(({ rows, loose }) => {
        if (rows.get(path)?.text === text) loose.delete(path);
      });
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

  /** The path itself if it has an entry, and every path below it. */
  pathsWithin(path: string): string[] {
    const folders = this.folders().filter(([prefix]) => prefix.startsWith(`${path}/`) || path === '');
    const below = folders.flatMap(([prefix, names]) => names.split('/').map((name) => prefix + name));
    return this.get(path) ? [path, ...below] : below;
  }

  /** Whether the manifest has an entry at or below the path. */
  covers(path: string): boolean {
    return this.get(path) !== undefined || this.folders().some(([prefix]) => prefix.startsWith(`${path}/`));
  }

  /** Reads the whole manifest, which is slow in a large project. */
  entries(): [string, Placed][] {
    return this.all().flatMap(({ body }) =>
      [...body.rows].map(([path, row]): [string, Placed] => [path, placedOf(row)]),
    );
  }

  save(): void {
    const edited = [...this.shards.values()].filter((shard) => shard.isEdited);
    if (edited.length > 0 && this.mayWrite()) for (const shard of edited) shard.save();
    this.checked.clear();
  }
}
