// Swaps a staged restore into the home. The plan is saved first, so the next process to lock the home either finishes
// an interrupted swap, or discards a restore that had not reached the swap.
import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { readState, writeState } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import { stopOrphan } from '../../platform/orphaned-nats.js';

const PLAN = 'restore.json';

interface Plan {
  /** The subdirectory of the home that the replaced files are moved to. */
  readonly aside: string;
  readonly paths: readonly string[];
}

function syncDirectory(path: string): void {
  const directory = openSync(path, 'r');
  try {
    fsyncSync(directory);
  } finally {
    closeSync(directory);
  }
}

function move(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true, mode: 0o700 });
  renameSync(from, to);
  syncDirectory(dirname(to));
}

/** Finishes or discards an interrupted restore. The caller must hold the home's lock. */
export async function settleRestore(home: Home): Promise<void> {
  const staging = home.staging;
  const plan = readState<Plan>(home.path(PLAN));
  if (existsSync(staging.directory)) await stopOrphan(staging);
  for (const path of plan?.paths ?? []) {
    // A path that is no longer in the staging home has already been moved into place.
    if (!existsSync(staging.path(path))) continue;
    if (existsSync(home.path(path))) move(home.path(path), home.path(plan?.aside ?? '', path));
    move(staging.path(path), home.path(path));
  }
  rmSync(home.path(PLAN), { force: true });
  rmSync(staging.directory, { recursive: true, force: true });
}

/** Deletes nothing. Returns the directory that the replaced files were moved to, if there were any. */
export async function swapIn(home: Home, paths: readonly string[]): Promise<string | undefined> {
  const aside = `replaced-${new Date().toISOString().replace(/[:.]/g, '-')}`;
  writeState(home.path(PLAN), { aside, paths } satisfies Plan, { durable: true });
  syncDirectory(home.directory);
  await settleRestore(home);
  return existsSync(home.path(aside)) ? home.path(aside) : undefined;
}
