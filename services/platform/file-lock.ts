// An operating-system file lock, which is released when its process exits. The file's contents only identify the
// holder.
import { randomUUID } from 'node:crypto';
import {
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Problem } from '../../events/problem.js';
import { endEpoch } from './epoch.js';

const POLL_MS = 50;

export interface Holder {
  readonly pid: number;
  /** Identifies this acquisition. A child process that inherits the ticket shares the lock until it is released. */
  readonly ticket: string;
}

export interface Lock {
  readonly ticket: string;
  release(): void;
}

export interface WaitOptions {
  /** Extra data to store in the lock file, which `holderOf` returns. */
  readonly details?: object;
  /** The tickets that this process inherited from its parent. */
  readonly inherited?: readonly string[];
  /** Called once if the lock is busy. It may throw to avoid waiting. */
  readonly onWait?: (holder: Holder) => void;
  /** Aborts the wait, which then rejects. */
  readonly signal?: AbortSignal;
}

interface SystemLocks {
  tryLock(descriptor: number, options?: { shared?: boolean }): boolean;
}

/** Locks with flock(1). The lock belongs to the open file, so this process keeps it after flock exits. */
async function locksByProgram(): Promise<SystemLocks> {
  const { spawnSync } = await import('node:child_process');
  return {
    tryLock(descriptor, options) {
      const { status, error, stderr } = spawnSync('flock', ['-n', options?.shared ? '-s' : '-x', '3'], {
        stdio: ['ignore', 'ignore', 'pipe', descriptor],
      });
      if (status === 0 || (status === 1 && stderr.length === 0)) return status === 0;
      throw new Problem(`flock cannot lock a file: ${error?.message ?? stderr}`, 'Install util-linux or busybox.');
    },
  };
}

/**
 * Loaded lazily, since loading the addon takes as long as a short command. The addon has no build for musl or 32-bit
 * systems, which use flock(1) instead.
 */
const systemLocks = (): Promise<SystemLocks> => import('fs-native-extensions').catch(locksByProgram);

function isStillAt(path: string, descriptor: number): boolean {
  const named = statSync(path, { bigint: true, throwIfNoEntry: false });
  return named?.ino === fstatSync(descriptor, { bigint: true }).ino;
}

/** Returns undefined if the file is missing, or a new holder has not written its details yet. */
function holderIn<Details>(file: string | number): (Holder & Details) | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch (error) {
    if (error instanceof SyntaxError || codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Returns undefined if the lock is already held. */
export async function tryToLock(path: string, details: object = {}): Promise<Lock | undefined> {
  const { tryLock } = await systemLocks();
  for (;;) {
    mkdirSync(dirname(path), { recursive: true });
    const descriptor = openSync(path, constants.O_RDWR | constants.O_CREAT);
    let lock: Lock | undefined;
    try {
      if (!tryLock(descriptor)) return undefined;
      // A holder unlinks the file before unlocking. A lock on an unlinked file excludes nobody, so try again.
      if (!isStillAt(path, descriptor)) continue;
      const ticket = randomUUID();
      ftruncateSync(descriptor);
      writeFileSync(descriptor, `${JSON.stringify({ v: 1, pid: process.pid, ticket, ...details })}\n`);
      lock = { ticket, release: () => release(path, descriptor) };
      endEpoch();
      return lock;
    } finally {
      if (lock === undefined) closeSync(descriptor);
    }
  }
}

function release(path: string, descriptor: number): void {
  try {
    if (isStillAt(path, descriptor)) rmSync(path, { force: true });
  } finally {
    closeSync(descriptor);
  }
}

export async function waitForLock(path: string, options: WaitOptions = {}): Promise<Lock> {
  const { details, inherited = [], onWait, signal } = options;
  let told = false;
  for (;;) {
    const lock = await tryToLock(path, details);
    if (lock) return lock;
    const holder = holderIn(path);
    if (holder && inherited.includes(holder.ticket)) return { ticket: holder.ticket, release: () => undefined };
    if (holder && !told) {
      told = true;
      onWait?.(holder);
    }
    await sleep(POLL_MS, undefined, { signal });
  }
}

/** Returns the lock's current holder, or undefined if it is free, as when the file is stale or was copied. */
export async function holderOf<Details>(path: string): Promise<(Holder & Details) | undefined> {
  const { tryLock } = await systemLocks();
  let descriptor: number;
  try {
    descriptor = openSync(path, 'r');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
  try {
    return tryLock(descriptor, { shared: true }) ? undefined : holderIn<Details>(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
