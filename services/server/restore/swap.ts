// A restore is built beside the home's state, and then takes its place. The swap is written down first, so whoever next
// locks the home finishes one that was interrupted, or throws away a restore that never got that far.
import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { readState, writeState } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import { stopOrphan } from '../../platform/orphaned-nats.js';

const PLAN = 'restore.json';

interface Plan {
  /** The directory in the home that takes what is replaced. */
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

/** The caller holds the home's lock. */
export async function settleRestore(home: Home): Promise<void> {
  const staging = home.staging;
  const plan = readState<Plan>(home.path(PLAN));
  if (existsSync(staging.directory)) await stopOrphan(staging);
  for (const path of plan?.paths ?? []) {
    // What has left the staging home is in place already.
    if (!existsSync(staging.path(path))) continue;
    if (existsSync(home.path(path))) move(home.path(path), home.path(plan?.aside ?? '', path));
    move(staging.path(path), home.path(path));
  }
  rmSync(home.path(PLAN), { force: true });
  rmSync(staging.directory, { recursive: true, force: true });
}

/** Nothing is deleted. Gives the directory that holds what was replaced, if anything was. */
export async function swapIn(home: Home, paths: readonly string[]): Promise<string | undefined> {
  const aside = `replaced-${new Date().toISOString().replace(/[:.]/g, '-')}`;
  writeState(home.path(PLAN), { aside, paths } satisfies Plan, { durable: true });
  syncDirectory(home.directory);
  await settleRestore(home);
  return existsSync(home.path(aside)) ? home.path(aside) : undefined;
}
