// Writes the wanted contents to paths of a work area. An edit that is in the way is kept, merged or rescued, never
// lost.

import { copyFileSync, linkSync, readdirSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import type { TreeFile } from '../../events/model/types.js';
import type { Project } from '../client/project.js';
import { Progress } from '../platform/progress.js';
import type { Area } from './area.js';
import {
  fingerprint,
  fullPath,
  isRewritten,
  makeParents,
  type OnDisk,
  obstacleAbove,
  readContents,
  removeFile,
  same,
  statOf,
  writeContents,
} from './disk.js';
import type { Placed } from './manifest.js';
import { Rescue } from './rescue.js';
import { markDirty } from './scan-cache.js';

export interface Wanted extends Placed {
  /** The contents, if they are not stored at the site. */
  readonly bytes?: Uint8Array;
  /** A baseline directory to copy or link the file from, keeping its timestamp. */
  readonly from?: { readonly directory: string; readonly how: 'link' | 'symlink' | 'copy' };
}

export interface CheckOutOptions {
  /**
   * What to do with a locally edited file. `adopt` updates only the manifest. `overwrite` is only for cache
   * directories.
   */
  readonly onEdit: 'keep' | 'merge' | 'rescue' | 'overwrite' | 'adopt';
  /** Whether to restore files that were deleted. */
  readonly restore?: boolean;
}

export interface CheckedOut {
  /** The paths that were written or removed. */
  readonly written: string[];
  readonly merged: string[];
  readonly conflicts: string[];
  /** Things that the user must be told. */
  readonly notices: string[];
}

const placedOf = ({ bytes, from, ...placed }: Wanted, stamp?: number): Placed => ({ ...placed, stamp });

class CheckOut {
  readonly result: CheckedOut = { written: [], merged: [], conflicts: [], notices: [] };
  readonly writes: [string, Wanted][] = [];
  readonly merges: [string, Wanted, Placed | undefined, OnDisk][] = [];
  readonly rescue: Rescue;
  private readonly area: Area;
  private readonly options: CheckOutOptions;

  constructor(area: Area, options: CheckOutOptions) {
    this.area = area;
    this.options = options;
    this.rescue = new Rescue(area);
  }

  /** Decides what to do with one path. Removals happen at once; writes and merges are queued. */
  consider(path: string, wanted: Wanted | null): void {
    const { manifest, directory } = this.area;
    const { onEdit, restore } = this.options;
    const placed = manifest.get(path);
    markDirty(directory, path);
    const note = (stamp?: number): void => manifest.set(path, wanted ? placedOf(wanted, stamp) : undefined);
    const settled = same(placed, wanted) && placed?.link === wanted?.link;
    const replaces = onEdit === 'rescue' || onEdit === 'overwrite';
    const staysMirrored = Boolean(placed?.source) === Boolean(wanted?.source);
    if (onEdit === 'adopt') return note();
    if (settled && staysMirrored && !replaces && !(restore && !statOf(directory, path))) {
      return manifest.set(path, wanted ? { ...placed, ...placedOf(wanted, placed?.stamp) } : undefined);
    }

    const disk = obstacleAbove(directory, path) === undefined ? fingerprint(directory, path, placed) : undefined;
    const untouched = same(disk, placed) || isRewritten(this.area.state, placed, disk);
    if (same(disk, wanted) && placed?.link === wanted?.link) return note(disk?.stamp);
    if (!untouched && disk !== undefined && onEdit !== 'overwrite') {
      if (onEdit === 'rescue') this.rescue.take(path);
      else if (settled) return note();
      else if (onEdit === 'keep') return;
      else if (wanted) {
        this.merges.push([path, wanted, placed, disk]);
        return;
      } else {
        this.result.notices.push(
          `${path} is no longer in the project, but you have edited it, so it is left as a new file`,
        );
        return note();
      }
    } else if (!untouched && disk === undefined && wanted && !replaces && !restore && !settled) {
      if (onEdit === 'keep') return;
      this.result.notices.push(`${path} has changed since you deleted it, so it is back`);
    }
    if (wanted) {
      this.writes.push([path, wanted]);
      return;
    }
    removeFile(directory, path);
    this.result.written.push(path);
    note();
  }

  private clearWayFor(path: string, { mode }: Wanted): void {
    const { directory } = this.area;
    const above = obstacleAbove(directory, path);
    if (above !== undefined) this.rescue.take(above);
    if (mode === 'submodule') return removeFile(directory, path);
    if (!statOf(directory, path)?.isDirectory()) return;
    if (readdirSync(fullPath(directory, path)).length > 0) this.rescue.take(path);
    else removeFile(directory, path);
  }

  async write(path: string, wanted: Wanted, body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
    this.clearWayFor(path, wanted);
    await writeContents(this.area.directory, path, wanted.mode, body);
    this.area.manifest.set(path, placedOf(wanted));
    this.result.written.push(path);
  }

  mirror(path: string, wanted: Wanted, from: NonNullable<Wanted['from']>): void {
    const { directory, manifest } = this.area;
    const replacing = statOf(directory, path) !== undefined;
    this.clearWayFor(path, wanted);
    removeFile(directory, path);
    mirrorFile(from, directory, path, { keepTime: !replacing });
    manifest.set(path, placedOf(wanted));
    this.result.written.push(path);
  }

  async merge(project: Project): Promise<void> {
    const { mergeText } = await import('../../events/merge/text-merge.js');
    const { directory, manifest } = this.area;
    const blobs = await project.readAll(this.merges.flatMap(([, wanted, placed]) => [wanted.blob, placed?.blob]));
    for (const [path, wanted, placed, disk] of this.merges) {
      const base = (placed && blobs.get(placed.blob)) ?? Buffer.alloc(0);
      const theirs = blobs.get(wanted.blob) ?? Buffer.alloc(0);
      const merged = mergeText(base, readContents(directory, path), theirs, { left: 'yours', right: 'baseline' });
      const unmergeable =
        merged.conflicts > 0 && (merged.binary || disk.mode === 'symlink' || wanted.mode === 'symlink');
      if (unmergeable) this.rescue.take(path);
      const mode = unmergeable || disk.mode === placed?.mode ? wanted.mode : disk.mode;
      await writeContents(directory, path, mode, [unmergeable ? theirs : merged.bytes]);
      manifest.set(path, placedOf(wanted));
      (merged.conflicts > 0 ? this.result.conflicts : this.result.merged).push(path);
    }
  }
}

/** Links or copies a file. Falls back to a copy if a hard link fails, as it does across file systems. */
export function mirrorFile(
  from: NonNullable<Wanted['from']>,
  directory: string,
  path: string,
  { keepTime }: { keepTime: boolean },
): void {
  const source = fullPath(from.directory, path);
  const target = fullPath(directory, path);
  makeParents(directory, path);
  if (from.how === 'symlink') return symlinkSync(source, target);
  try {
    if (from.how === 'link') return linkSync(source, target);
  } catch {}
  copyFileSync(source, target);
  const { atimeMs, mtimeMs } = statSync(source);
  if (keepTime) utimesSync(target, atimeMs / 1000, mtimeMs / 1000);
}

export async function checkOut(
  area: Area,
  project: Project,
  wanted: ReadonlyMap<string, Wanted | null>,
  options: CheckOutOptions,
): Promise<CheckedOut> {
  const run = new CheckOut(area, options);
  try {
    // Do removals first, since a directory may replace a file.
    for (const [path, file] of wanted) if (file === null) run.consider(path, file);
    for (const [path, file] of wanted) if (file !== null) run.consider(path, file);
    const progress = new Progress('Writing files', run.writes.length);
    const remote: typeof run.writes = [];
    for (const [path, file] of run.writes) {
      if (file.bytes) await run.write(path, file, [file.bytes]);
      else if (file.from) run.mirror(path, file, file.from);
      else remote.push([path, file]);
    }
    let index = 0;
    for await (const { size, body } of project.fetch(remote.map(([, { blob }]) => blob))) {
      const [path, file] = remote[index] as [string, Wanted];
      index += 1;
      if (size !== undefined) await run.write(path, file, body);
      else run.result.notices.push(`${path} is left out, because its contents were erased`);
      progress.step();
    }
    progress.end();
    if (run.merges.length > 0) await run.merge(project);
  } finally {
    area.manifest.save();
  }
  const { notice } = run.rescue;
  if (notice !== undefined) run.result.notices.push(notice);
  return run.result;
}

/** Build products are skipped: a project lists them but does not store their contents. */
export function wantedOf(files: Iterable<TreeFile>): Map<string, Wanted | null> {
  const wanted = new Map<string, Wanted | null>();
  for (const source of files)
    if (source.usage !== 'build') wanted.set(source.path, { blob: source.blob, mode: source.mode, source });
  return wanted;
}
