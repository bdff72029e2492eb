// The baseline's build products in a development directory. The home lists them, to tell them from products that were
// built there, which are never replaced.
import { readlinkSync, renameSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { readState, writeState } from '../platform/files.js';
import type { Area } from './area/area.js';
import { fullPath, makeParents, obstacleAbove, removeFile, statOf } from './area/disk.js';
import { noteGenerated } from './area/left-out.js';
import { copyExactly, type Mirror, mirrorFile } from './area/mirror-file.js';
import { markDirty } from './area/scan-cache.js';
import { beginStaging, endStaging, stagedPath } from './checkout/journal.js';

interface Product {
  readonly how: Mirror['how'];
  /** The `versionOf` the baseline's file when it was mirrored. */
  readonly version: string;
  /** The `identityOf` the file that was put in the work area. */
  readonly identity: string;
}

const listFile = ({ records }: Area): string => join(records, 'mirrored.json');

const versionOf = (stat: Stats | undefined): string => `${stat?.ino} ${stat?.size} ${stat?.mtimeMs}`;

/** A write through a hard link leaves it a link, but a write to a copy makes it the work area's own product. */
const identityOf = (stat: Stats | undefined, how: Mirror['how']): string =>
  how === 'link' && stat !== undefined && stat.nlink > 1 ? `${stat.ino}` : versionOf(stat);

function listedIn(area: Area): Map<string, Product> {
  const listed = readState<{ products: [string, Product][] }>(listFile(area))?.products ?? [];
  const isIntact = ([path, { how, identity, version }]: [string, Product]): boolean => {
    const stat = statOf(area.directory, path);
    return identityOf(stat, how) === identity || versionOf(stat) === version;
  };
  return new Map(listed.filter(isIntact));
}

export const mirroredProducts = (area: Area): string[] => [...listedIn(area).keys()];

/** Removes the mirrored products at these paths, to make room for sources. */
export function withdrawProducts(area: Area, isWithdrawn: (path: string) => boolean): void {
  for (const path of mirroredProducts(area)) if (isWithdrawn(path)) removeFile(area.directory, path);
}

/** Makes the mirrored products exactly `paths`, apart from those where the work area has a file of its own. */
export function mirrorProducts(area: Area, from: Mirror, paths: readonly string[]): void {
  const { directory } = area;
  const listed = listedIn(area);
  const wanted = new Set(paths.filter((path) => statOf(from.directory, path)));
  for (const path of listed.keys()) if (!wanted.has(path)) removeFile(directory, path);
  const due = [...wanted].filter((path) => {
    const known = listed.get(path);
    if (known) return known.how !== from.how || known.version !== versionOf(statOf(from.directory, path));
    if (statOf(directory, path)) return isLinkTo(from.directory, directory, path);
    return obstacleAbove(directory, path) === undefined;
  });
  if (due.length === 0) return;
  beginStaging(area);
  try {
    for (const [index, path] of due.entries()) {
      const source = statOf(from.directory, path);
      const staged = fullPath(directory, stagedPath(index));
      if (source?.isSymbolicLink()) copyExactly(fullPath(from.directory, path), staged);
      else mirrorFile(from, path, staged, { keepTime: true });
      const identity = identityOf(statOf(directory, stagedPath(index)), from.how);
      listed.set(path, { how: from.how, version: versionOf(source), identity });
    }
    noteGenerated(area, due);
    writeState(listFile(area), { products: [...listed] });
    for (const [index, path] of due.entries()) {
      makeParents(directory, path);
      markDirty(directory, path);
      renameSync(fullPath(directory, stagedPath(index)), fullPath(directory, path));
    }
  } finally {
    endStaging(area);
  }
}

/** Recognises a link that the list lacks, such as one that a killed command was about to replace. */
export function isLinkTo(baseline: string, directory: string, path: string): boolean {
  const stat = statOf(directory, path);
  if (stat?.isSymbolicLink())
    return readlinkSync(fullPath(directory, path), 'buffer').equals(Buffer.from(fullPath(baseline, path)));
  const theirs = statOf(baseline, path);
  return stat !== undefined && stat.ino === theirs?.ino && stat.dev === theirs.dev;
}
