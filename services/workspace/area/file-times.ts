// Sets file times, which are all that make compares to decide what is out of date.
import { lutimesSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ProjectConfig } from '../../../protocols/aegis5/index.js';
import type { Area } from './area.js';
import { fullPath, statOf } from './disk.js';
import { Listings, namesBeyond } from './listing.js';
import { markDirty } from './scan-cache.js';

/** The gap between two adjusted times. */
const STEP_MS = 0.01;
/** The clock that dates files may lag this far behind `Date.now()`. */
export const CLOCK_LAG_MS = 10;
/** Older than any source. Zero would not do, since make gives it a meaning. */
export const LONG_AGO_MS = Date.UTC(1990, 0);

export interface Dated {
  readonly path: string;
  readonly time: number;
}

export function setTime(directory: string, path: string, ms: number): void {
  lutimesSync(fullPath(directory, path), ms / 1000, ms / 1000);
  markDirty(directory, path);
}

/** Lists every file that is not a source, and every directory, parents first. */
export function derivedIn(area: Area): { files: Set<string>; directories: Set<string> } {
  const placed = new Map(area.manifest.folders().map(([prefix, names]) => [prefix, names]));
  const listings = new Listings(area);
  const files = new Set<string>();
  const directories = new Set(['']);
  for (const prefix of directories) {
    const listing = listings.of(prefix);
    for (const name of [...namesBeyond(listing.files, placed.get(prefix)), ...(listing.others ?? [])])
      files.add(prefix + name);
    for (const name of listing.directories) directories.add(`${prefix}${name}/`);
  }
  listings.save();
  return { files, directories };
}

/** Returns the regular files that were modified at or after a time, oldest first. */
export function modifiedSince(directory: string, paths: Iterable<string>, since: number): Dated[] {
  const dated = [...paths].flatMap((path) => {
    const stat = statOf(directory, path);
    return stat?.isFile() && stat.mtimeMs >= since ? [{ path, time: stat.mtimeMs }] : [];
  });
  return dated.sort((left, right) => left.time - right.time);
}

/** Gives sorted files new times from `start` on, as close together as their order allows. */
function packedFrom(start: number, files: readonly Dated[]): Dated[] {
  const ranks = new Map([...new Set(files.map(({ time }) => time))].map((time, rank) => [time, rank]));
  return files.map(({ path, time }) => ({ path, time: start + (ranks.get(time) ?? 0) * STEP_MS }));
}

/** Makes sorted files older than `limit`, keeping their order. A hard link is skipped, since its time is shared. */
export function backdate(directory: string, files: readonly Dated[], limit: number): void {
  const own = files.filter(({ path }) => statOf(directory, path)?.nlink === 1);
  for (const { path, time } of packedFrom(limit - (own.length + 1) * STEP_MS, own)) setTime(directory, path, time);
}

/** A build that was killed may have left a half-written product, which make would take as up to date. */
export function distrustKilledBuild(area: Area): void {
  const { building } = area.state;
  if (building === undefined) return;
  backdate(area.directory, modifiedSince(area.directory, derivedIn(area).files, building), LONG_AGO_MS);
}

/**
 * Dates what an integration wrote at the time that it passes, so that it is newer than anything that a developer built
 * in the meantime.
 */
export async function adjustTimes(area: Area, sources: readonly string[], config: ProjectConfig): Promise<void> {
  const { build_time_adjust: policy = 'adjust_and_sleep' } = config;
  const { begunAt } = area.state;
  if (policy === 'dont_adjust' || begunAt === undefined) return;
  const files = modifiedSince(area.directory, [...sources, ...derivedIn(area).files], begunAt);
  // The newest goes first, so that the order holds wherever a kill stops this.
  const adjusted = packedFrom(Date.now(), files).reverse();
  for (const { path, time } of adjusted) setTime(area.directory, path, time);
  const ahead = (adjusted[0]?.time ?? 0) + CLOCK_LAG_MS - Date.now();
  if (policy === 'adjust_and_sleep' && ahead > 0) await sleep(ahead);
}
