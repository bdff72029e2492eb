// Caches this command's last scan of each directory, so that its next step need not scan again. Anything that lets
// another program or a person touch the files, such as a build, an editor or a wait, must clear the cache.

import type { Untracked } from './untracked.js';

/** Cached scans expire, for the sake of long-running processes such as the integration queue. */
const CACHE_TTL_SECONDS = 3;

interface Scan {
  /** The only paths that may differ from the manifest. */
  readonly dirty: Set<string>;
  /** The files that are not in the manifest, if the scan looked for those too. */
  untracked?: Untracked | undefined;
  readonly at: number;
}

const scans = new Map<string, Scan>();

export function cachedScan(directory: string): Scan | undefined {
  const scan = scans.get(directory);
  return scan && process.uptime() - scan.at < CACHE_TTL_SECONDS ? scan : undefined;
}

export function cacheScan(directory: string, dirty: Iterable<string>): void {
  scans.set(directory, { dirty: new Set(dirty), at: process.uptime() });
}

/** Updates the cached scan for a path that this command writes itself. */
export function markDirty(directory: string, path: string): void {
  const scan = scans.get(directory);
  if (scan === undefined) return;
  scan.dirty.add(path);
  scan.untracked = undefined;
}

export const clearScanCache = (): void => scans.clear();
