// The intent journal. A checkout first stages every new file and writes down its steps. Carrying them out then needs
// only renames, and can be repeated, so the next command finishes a checkout that was killed.

import { lutimesSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync, type Stats, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { codeOf, messageOf } from '../../../events/problem.js';
import { isPresent, readState, writeState } from '../../platform/files.js';
import type { Area } from '../area/area.js';
import type { AreaState } from '../area/area-state.js';
import { fingerprint, fullPath, makeParents, obstacleAbove, removeFile, same, statOf } from '../area/disk.js';
import type { Contents, Placed } from '../area/manifest.js';
import { STAGING } from '../area/names.js';
import { type Operation, writeOperation } from '../area/operations.js';
import { clearScanCache, markDirty } from '../area/scan-cache.js';

/** Hides the staging directory from git. Its presence also shows that nobody has deleted the staged files. */
const STAGING_MARK = `${STAGING}/.gitignore`;
const HANDLED_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface Step {
  readonly path: string;
  /** The manifest's entry once the step is done. */
  readonly row: Placed | null;
  /** What is put on disk. Null removes the file, and undefined leaves it as it is. */
  readonly write?: Contents | null | undefined;
  /** The `signatureOf` the file that was there when the step was planned. */
  readonly seen?: string | undefined;
}

export interface Intent {
  readonly steps: readonly Step[];
  /** The work area's state once the steps are done. */
  readonly state: AreaState;
  readonly operation?: Operation | undefined;
}

/** A step that was not done. Its file and its manifest entry are both as they were. */
export interface Skipped {
  readonly path: string;
  /** Undefined if the file changed after the step was planned. */
  readonly error?: string;
}

/** Identifies a version of a file. It omits the change time, since a snapshot's hard link changes that. */
export const signatureOf = (stat: Stats | undefined): string | undefined =>
  stat === undefined || stat.isDirectory() ? undefined : `${stat.ino} ${stat.size} ${stat.mtimeMs} ${stat.mode}`;

export const stagedPath = (index: number): string => `${STAGING}/${index}`;

const intentFile = ({ records }: Area): string => join(records, 'intent.json');

export const hasIntent = (area: Area): boolean => isPresent(intentFile(area));

export const hasStaging = ({ directory }: Area): boolean => statOf(directory, STAGING) !== undefined;

export function beginStaging({ directory }: Area): void {
  mkdirSync(join(directory, STAGING));
  writeFileSync(join(directory, STAGING_MARK), '*\n');
}

export const endStaging = ({ directory }: Area): void =>
  rmSync(join(directory, STAGING), { recursive: true, force: true });

/** Returns false if the directory still contains a file. */
function removeEmptyDirectories(directory: string, path: string): boolean {
  const full = fullPath(directory, path);
  const entries = readdirSync(full, { withFileTypes: true });
  if (!entries.every((entry) => entry.isDirectory() && removeEmptyDirectories(directory, `${path}/${entry.name}`)))
    return false;
  rmdirSync(full);
  return true;
}

/** A write is done once its staged file is gone, and a removal once the file has been moved to its staged name. */
const isDone = (directory: string, { write }: Step, index: number): boolean =>
  (statOf(directory, stagedPath(index)) === undefined) === (write !== null);

/** Returns false if the file is no longer the one that the step was planned for. */
function perform(directory: string, { path, write, seen }: Step, index: number): boolean {
  const isBlocked = obstacleAbove(directory, path) !== undefined;
  const stat = isBlocked ? undefined : statOf(directory, path);
  const staged = fullPath(directory, stagedPath(index));
  const target = fullPath(directory, path);
  if (write === null) {
    const isFile = stat !== undefined && !stat.isDirectory();
    if (isFile && signatureOf(stat) !== seen) return false;
    if (isFile) renameSync(target, staged);
    removeFile(directory, path);
    return true;
  }
  if (isBlocked || signatureOf(stat) !== seen) return false;
  if (write?.mode === 'submodule') {
    if (seen !== undefined) rmSync(target);
    mkdirSync(target, { recursive: true });
    return true;
  }
  if (stat?.isDirectory() && !removeEmptyDirectories(directory, path)) return false;
  if (stat === undefined) makeParents(directory, path);
  // Making room took time, in which someone may have made the file.
  if (seen === undefined && statOf(directory, path)) return false;
  renameSync(staged, target);
  return true;
}

/** Leaves skipped paths in `held`, where the next command that follows the change looks at them again. */
function stateAfter({ state }: Intent, skipped: readonly Skipped[]): AreaState {
  if (skipped.length === 0) return state;
  const paths = skipped.map(({ path }) => path);
  const held = state.kind === 'development' ? [...new Set([...(state.held ?? []), ...paths])] : state.held;
  return { ...state, held, filled: undefined };
}

function carryOut(area: Area, intent: Intent, { resumed }: { resumed: boolean }): Skipped[] {
  const { directory, manifest } = area;
  const isStagingLost = resumed && statOf(directory, STAGING_MARK) === undefined;
  const attempt = (step: Step, index: number): boolean => {
    markDirty(directory, step.path);
    if (step.write === undefined) return true;
    if (isStagingLost) return same(fingerprint(directory, step.path), step.write);
    if (resumed && isDone(directory, step, index)) return true;
    // Someone may have run make since the file was staged, so it must be newer than that.
    if (resumed && step.write && statOf(directory, stagedPath(index))?.nlink === 1)
      lutimesSync(fullPath(directory, stagedPath(index)), new Date(), new Date());
    return perform(directory, step, index);
  };
  if (intent.operation) writeOperation(area.home, intent.operation);
  const skipped: Skipped[] = [];
  for (const [index, step] of intent.steps.entries()) {
    const { path, row } = step;
    try {
      if (attempt(step, index)) manifest.set(path, row ?? undefined);
      else skipped.push({ path });
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
      skipped.push({ path, error: messageOf(error) });
    }
  }
  for (const { path } of skipped) manifest.markLoose(path);
  area.setState(stateAfter(intent, skipped));
  rmSync(intentFile(area));
  endStaging(area);
  return skipped;
}

/**
 * Runs a task that stages files and commits them. A signal's handler runs only between synchronous parts, and `commit` is
 * one such part, so Ctrl-C leaves the directory wholly as it was, or wholly as intended.
 */
export async function cleaningUp<Result>(area: Area, task: () => Promise<Result>): Promise<Result> {
  const cleanUp = (): void => {
    for (const signal of HANDLED_SIGNALS) process.off(signal, endBy);
    if (!hasIntent(area)) endStaging(area);
  };
  const endBy = (signal: NodeJS.Signals): void => {
    cleanUp();
    process.kill(process.pid, signal);
  };
  for (const signal of HANDLED_SIGNALS) process.on(signal, endBy);
  try {
    return await task();
  } finally {
    // Signals are delivered when the event loop polls, which is certain to happen between these two turns.
    await nextTurn();
    await nextTurn();
    cleanUp();
  }
}

export function commit(area: Area, intent: Intent): Skipped[] {
  area.manifest.save();
  writeState(intentFile(area), intent);
  return carryOut(area, intent, { resumed: false });
}

/** Finishes a checkout that was killed, and returns whether there was one. The caller must hold the lock. */
export function finishInterrupted(area: Area): boolean {
  const intent = readState<Intent>(intentFile(area));
  if (intent === undefined) {
    endStaging(area);
    return false;
  }
  carryOut(area, intent, { resumed: true });
  clearScanCache();
  return true;
}
