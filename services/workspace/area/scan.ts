// Scans a work area for edits, deletions and new files that are not recorded in a change.
import type { Area } from './area.js';
import type { OnDisk } from './disk.js';
import { fingerprint, isRewritten, obstacleAbove, same, statOf } from './disk.js';
import { surveyNewFiles } from './left-out.js';
import { Listings, namesBeyond } from './listing.js';
import type { Placed } from './manifest.js';
import { mirroringOf } from './style.js';
import { directoryCheck, dirtyPaths } from './sweep.js';
import { unlessDenied } from './unreadable.js';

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
  const hasHardLinks = mirroringOf(area.state)?.style.sources === 'link';
  for (const path of paths) {
    const placed = manifest.get(path);
    if (placed === undefined || placed.whiteout) continue;
    const found = unlessDenied(`${directory}/${path}`, () => {
      const blocked = !isDirectory(path.slice(0, path.lastIndexOf('/') + 1)) && obstacleAbove(directory, path);
      return { disk: blocked ? undefined : fingerprint(directory, path, placed) };
    });
    if (found === undefined) continue;
    const { disk } = found;
    // An edit to a hard link may have been made in another work area. See write-through.ts.
    const isShared = hasHardLinks && placed.source !== undefined && (statOf(directory, path)?.nlink ?? 0) > 1;
    if (disk && isShared && !same(disk, placed)) continue;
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

/** Lists the files that the user has created, apart from those that are taken only when named. */
export const newFiles = async (area: Area): Promise<string[]> => [...surveyNewFiles(area).taken];

/** The baseline's files that changed while a build or test ran, and so count as its output. Call `findEdits` first. */
export function rewrittenFiles({ directory, manifest }: Area): DiskEdit[] {
  return manifest.loose().flatMap((path) => {
    const placed = manifest.get(path);
    const disk = placed?.rewritten && fingerprint(directory, path, placed);
    return placed && disk && disk.blob === placed.rewritten ? [{ path, placed, disk }] : [];
  });
}
