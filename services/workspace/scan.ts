// Scans a work area for edits, deletions and new files that are not recorded in a change.

import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { readState, writeState } from '../platform/files.js';
import type { Area } from './area.js';
import { fingerprint, fullPath, isRewritten, type OnDisk, obstacleAbove, same, statOf } from './disk.js';
import { Listings, namesBeyond } from './listing.js';
import type { Placed } from './manifest.js';
import { directoryCheck, dirtyPaths } from './sweep.js';
import { unknownFiles } from './unknown-files.js';

export interface DiskEdit {
  readonly path: string;
  readonly placed: Placed;
  /** Undefined if the file was deleted. */
  readonly disk: OnDisk | undefined;
}

/** Finds the files that differ from the manifest. `paths` limits the search. */
export function findEdits(area: Area, paths: readonly string[] = dirtyPaths(area)): DiskEdit[] {
  const { directory, manifest } = area;
  const edits: DiskEdit[] = [];
  const isDirectory = directoryCheck(directory);
  for (const path of paths) {
    const placed = manifest.get(path);
    if (placed === undefined || placed.whiteout) continue;
    const blocked = !isDirectory(path.slice(0, path.lastIndexOf('/') + 1)) && obstacleAbove(directory, path);
    const disk = blocked ? undefined : fingerprint(directory, path, placed);
    if (same(disk, placed)) {
      if (disk?.stamp !== placed.stamp) manifest.set(path, { ...placed, stamp: disk?.stamp });
    } else if (isRewritten(area.state, placed, disk)) manifest.set(path, { ...placed, rewritten: disk?.blob });
    else edits.push({ path, placed, disk });
  }
  manifest.save();
  return edits;
}

/** Finds deleted files from directory listings, which avoids a stat of each file. */
export function missingFiles(area: Area): string[] {
  const listings = new Listings(area);
  const absent = area.manifest
    .folders()
    .flatMap(([prefix, names]) => namesBeyond(names, listings.of(prefix).files).map((name) => prefix + name));
  listings.save();
  return findEdits(area, absent).map(({ path }) => path);
}

/** Whether a file is a compiled program or library, which someone probably built by hand. */
export function isCompiled(directory: string, path: string): boolean {
  if (!statOf(directory, path)?.isFile()) return false;
  const file = openSync(fullPath(directory, path), 'r');
  const start = Buffer.alloc(8);
  readSync(file, start);
  closeSync(file);
  return ['\x7fELF', '\xcf\xfa\xed\xfe', '!<arch>\n'].some((magic) => start.toString('latin1').startsWith(magic));
}

const generatedFile = (area: Area): string => join(area.records, 'generated.json');

export const generatedIn = (area: Area): Set<string> =>
  new Set(readState<{ paths: string[] }>(generatedFile(area))?.paths);

export function noteGenerated(area: Area, paths: readonly string[]): void {
  const known = generatedIn(area);
  if (paths.some((path) => !known.has(path)))
    writeState(generatedFile(area), { paths: [...new Set([...known, ...paths])] });
}

/** Lists the files that the user has created. */
export async function newFiles(area: Area): Promise<string[]> {
  const generated = generatedIn(area);
  return (await unknownFiles(area)).filter((path) => !generated.has(path) && !isCompiled(area.directory, path));
}

/** Runs a build or test, and records the files that it creates, so that they are never mistaken for the user's. */
export async function watchingOutput<Result>(area: Area, task: () => Promise<Result>): Promise<Result> {
  const before = new Set(await unknownFiles(area));
  try {
    return await task();
  } finally {
    noteGenerated(
      area,
      (await unknownFiles(area)).filter((path) => !before.has(path)),
    );
  }
}
