// A command holds a work area from before it first writes there until it ends, so that no two commands interleave.

import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../../../events/problem.js';
import type { Home } from '../../platform/home.js';
import { Area, realPathOf } from '../area/area.js';
import type { AreaState } from '../area/area-state.js';
import { hasUnfinishedRun, noteKilledRun } from '../area/build-output.js';
import type { Host } from '../area/host.js';
import { type DirectoryLock, lockDirectory, tryToLockDirectory } from '../area/lock.js';
import { Recorder } from '../area/recorder.js';
import { clearScanCache } from '../area/scan-cache.js';
import { finishInterrupted, hasIntent, hasStaging } from './journal.js';

/**
 * Two commands that each hold what the other wants would wait for ever, so a wait for a second work area is limited.
 */
const SECOND_WAIT_MS = 10_000;
const POLL_MS = 20;

const locks = new Map<string, DirectoryLock>();

async function lock(host: Host, directory: string): Promise<DirectoryLock> {
  const taken =
    locks.get(directory) ?? (await lockDirectory(host, directory, locks.size > 0 ? SECOND_WAIT_MS : undefined));
  locks.set(directory, taken);
  return taken;
}

function recover(host: Host, area: Area): void {
  if (finishInterrupted(area))
    host.say(`a command was interrupted while it wrote to ${area.directory}; that is finished now`);
}

function register(host: Host, area: Area): Area {
  Area.held.set(area.directory, area);
  area.recorder = new Recorder(host.home, area.directory, host.commandLine);
  return area;
}

/**
 * Locks a work area, and finishes any interrupted checkout in it. Returns it as it is then, which is undefined if the
 * command that had the lock removed it. Whatever was read about it earlier may be out of date.
 */
export async function hold(host: Host, { directory }: Pick<Area, 'directory'>): Promise<Area | undefined> {
  const known = Area.held.get(directory);
  if (known) return known.exists ? known : undefined;
  const { isInherited } = await lock(host, directory);
  const area = Area.at(host.home, directory);
  if (area) recover(host, register(host, area));
  if (area && !isInherited) await noteKilledRun(area);
  if (area?.state.clone && !isInherited)
    await host.prepareClone(area).catch((error: unknown) => {
      release(area);
      throw error;
    });
  return area;
}

/** Holds a work area for one task. Unless it `waits`, the task is skipped if another command has the lock. */
export async function holdBriefly(
  host: Host,
  directory: string,
  { waits }: { waits: boolean },
  task: (area: Area) => Promise<void>,
): Promise<void> {
  if (Area.held.has(directory)) return;
  const taken = await (waits ? lockDirectory(host, directory) : tryToLockDirectory(host.home, directory));
  try {
    const area = taken && !taken.isInherited ? Area.at(host.home, directory) : undefined;
    if (area === undefined) return;
    recover(host, register(host, area));
    await noteKilledRun(area);
    await task(area);
  } finally {
    Area.held.delete(directory);
    taken?.release();
    clearScanCache();
  }
}

export async function holdExisting(host: Host, area: Pick<Area, 'directory'>): Promise<Area> {
  const held = await hold(host, area);
  if (held) return held;
  throw new Problem(`another command has removed ${area.directory}`, 'See what became of its change: aegis status');
}

/** Makes a work area of a directory, and holds it. Files already in it are left in place, untracked. */
export async function holdNew(host: Host, path: string, state: AreaState): Promise<Area> {
  await lock(host, realPathOf(path));
  const area = register(host, Area.create(host.home, path, state));
  finishInterrupted(area);
  return area;
}

export function release({ directory }: Pick<Area, 'directory'>): void {
  Area.held.delete(directory);
  locks.get(directory)?.release();
  locks.delete(directory);
}

/** Runs a task with the work area held, unless another command holds it. */
async function ifFree(home: Home, area: Area, task: () => unknown): Promise<void> {
  const taken = await tryToLockDirectory(home, area.directory);
  if (taken === undefined) return;
  Area.held.set(area.directory, area);
  try {
    await task();
  } finally {
    Area.held.delete(area.directory);
    taken.release();
  }
}

export const isUnsettled = (area: Area): boolean => hasIntent(area) || hasStaging(area) || hasUnfinishedRun(area);

/**
 * For a command that only reads: waits for a checkout that is under way, and clears up after a command that was killed.
 */
export async function awaitCheckout(host: Host, area: Area): Promise<void> {
  while (!Area.held.has(area.directory) && hasIntent(area)) {
    await ifFree(host.home, area, () => recover(host, area));
    if (hasIntent(area)) await sleep(POLL_MS);
  }
  if (!Area.held.has(area.directory) && isUnsettled(area))
    await ifFree(host.home, area, () => {
      recover(host, area);
      return noteKilledRun(area);
    });
  area.reload();
}

/** Call this when a command ends. A command that only read keeps the stamps that it found, if the lock is free. */
export async function releaseAll(home: Home): Promise<void> {
  for (const directory of [...locks.keys()]) release({ directory });
  const scanned = [...Area.withUnsavedStamps];
  Area.withUnsavedStamps.clear();
  for (const area of scanned)
    await ifFree(home, area, () => {
      if (area.exists && !hasIntent(area)) area.manifest.save();
    });
  clearScanCache();
}
