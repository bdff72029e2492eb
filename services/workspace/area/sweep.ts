// Stats every file of a work area, to find those that may have changed since they were last read.
import { lstatSync } from 'node:fs';
import { hasEscapedBytes } from '../../../events/byte-text.js';
import type { Area } from './area.js';
import { stampOf, statOf } from './disk.js';
import { cachedScan, cacheScan } from './scan-cache.js';
import type { Folder } from './shard.js';
import { unlessDenied } from './unreadable.js';

const MAY_BE_ABSENT = { throwIfNoEntry: false } as const;

/**
 * Returns a memoised test of whether a prefix, ending in a slash, consists only of real directories and no symlinks.
 */
export function directoryCheck(directory: string): (prefix: string) => boolean {
  const known = new Map([['', true]]);
  const check = (prefix: string): boolean => {
    const path = prefix.slice(0, -1);
    const real =
      known.get(prefix) ??
      (check(path.slice(0, path.lastIndexOf('/') + 1)) && statOf(directory, path)?.isDirectory() === true);
    known.set(prefix, real);
    return real;
  };
  return check;
}

/** Returns the paths that may have changed. Every other path matches the manifest, or may not be read. */
export function dirtyPaths({ directory, manifest }: Area): string[] {
  const seen = cachedScan(directory);
  if (seen !== undefined) return [...seen.dirty];
  const dirty: string[] = [];
  const isDirectory = directoryCheck(directory);
  const sweep = ([prefix, joined, stamps]: Folder): void => {
    const names = joined.split('/');
    const start = `${directory}/${prefix}`;
    const there = isDirectory(prefix);
    const plain = !hasEscapedBytes(prefix + joined);
    for (let at = 0; at < names.length; at++) {
      const name = names[at] as string;
      const stat =
        there && stamps[at] && (plain ? lstatSync(start + name, MAY_BE_ABSENT) : statOf(directory, prefix + name));
      if (!stat || stampOf(stat) !== stamps[at]) dirty.push(prefix + name);
    }
  };
  for (const folder of manifest.folders()) unlessDenied(`${directory}/${folder[0]}`, () => sweep(folder));
  cacheScan(directory, dirty);
  return dirty;
}
