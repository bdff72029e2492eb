// Notes the files that a build or test makes, so that they are never mistaken for the user's, even if it is killed.

import { rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { isPresent, readState, writeState } from '../../platform/files.js';
import type { Area } from './area.js';
import { statOf } from './disk.js';
import { noteGenerated } from './left-out.js';
import { missingFiles } from './scan.js';
import { clearScanCache } from './scan-cache.js';
import { unknownFiles } from './unknown-files.js';

/** The run's file is touched this often, so that its time says when a killed run ended. */
const HEARTBEAT_MS = 100;
/** How long after the last heartbeat a killed run may still have been writing. */
const AFTERMATH_MS = 300;

/** File times come from a coarser clock than `Date.now()`. */
const CLOCK_TICK_MS = 20;

interface Run {
  readonly from: number;
  /** The untracked files that were there before it. */
  readonly before: readonly string[];
}

const runFile = ({ records }: Area): string => join(records, 'run.json');

export const hasUnfinishedRun = (area: Area): boolean => isPresent(runFile(area));

/** A file that is older than the run, while one of the project's is missing, is one that the user moved meanwhile. */
function withoutMoved(area: Area, paths: readonly string[], from: number): readonly string[] {
  const isOld = (path: string): boolean => (statOf(area.directory, path)?.birthtimeMs || from) < from - CLOCK_TICK_MS;
  return paths.some(isOld) && missingFiles(area).length > 0 ? paths.filter((path) => !isOld(path)) : paths;
}

export async function watchingOutput<Result>(area: Area, task: () => Promise<Result>): Promise<Result> {
  const file = runFile(area);
  const before = new Set(await unknownFiles(area));
  // A build that calls aegis to build again is already being watched.
  const isOutermost = !hasUnfinishedRun(area);
  const from = Date.now();
  if (isOutermost) writeState(file, { from, before: [...before] } satisfies Run);
  const heartbeat = setInterval(() => isPresent(file) && utimesSync(file, new Date(), new Date()), HEARTBEAT_MS);
  try {
    return await task();
  } finally {
    clearInterval(heartbeat);
    const made = (await unknownFiles(area)).filter((path) => !before.has(path));
    noteGenerated(area, withoutMoved(area, made, from));
    if (isOutermost) rmSync(file, { force: true });
  }
}

/** Accounts for what a killed run wrote. The caller must hold the lock, and not by inheritance from that run. */
export async function noteKilledRun(area: Area): Promise<void> {
  const run = readState<Run>(runFile(area));
  if (run === undefined) return;
  const to = statSync(runFile(area)).mtimeMs + AFTERMATH_MS;
  const before = new Set(run.before);
  const isItsOutput = (path: string): boolean =>
    !before.has(path) && (statOf(area.directory, path)?.ctimeMs ?? 0) <= to;
  noteGenerated(area, withoutMoved(area, (await unknownFiles(area)).filter(isItsOutput), run.from));
  if (!area.state.stable) area.update({ ran: { from: run.from, to } });
  rmSync(runFile(area));
  clearScanCache();
}
