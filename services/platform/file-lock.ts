// A lock that the operating system holds on an open file, so it ends with its process. The file only says who holds it.
import { spawnSync } from 'node:child_process';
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

const POLL_MS = 50;

export interface Holder {
  readonly pid: number;
  /** Names this one holding. A program that the holder runs is given it, and shares the lock while that holding lasts. */
  readonly ticket: string;
}

export interface Lock {
  readonly ticket: string;
  release(): void;
}

export interface WaitOptions {
  /** Kept in the file, for `holderOf`. */
  readonly details?: object;
  /** The tickets that this process was given. */
  readonly inherited?: readonly string[];
  /** Called once, if there is a wait. It may throw to refuse that. */
  readonly onWait?: (holder: Holder) => void;
  /** Ends the wait, which then rejects. */
  readonly signal?: AbortSignal;
}

/** The lock belongs to the open file, so it stays with this process when the program has ended. */
function lockByProgram(descriptor: number, options?: { shared?: boolean }): boolean {
  const { status, error, stderr } = spawnSync('flock', ['-n', options?.shared ? '-s' : '-x', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
  });
  if (status === 0 || (status === 1 && stderr.length === 0)) return status === 0;
  throw new Problem(`flock cannot lock a file: ${error?.message ?? stderr}`, 'Install util-linux or busybox.');
}

/** Loaded on first use, since that takes as long as a short command's own work. It has no build for musl or 32 bits. */
const systemLocks = (): Promise<{ tryLock: typeof lockByProgram }> =>
  import('fs-native-extensions').catch(() => ({ tryLock: lockByProgram }));

function isStillAt(path: string, descriptor: number): boolean {
  const named = statSync(path, { bigint: true, throwIfNoEntry: false });
  return named?.ino === fstatSync(descriptor, { bigint: true }).ino;
}

/** Undefined while a new holder has not written its name yet. */
function holderIn<Details>(file: string | number): (Holder & Details) | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch (error) {
    if (error instanceof SyntaxError || codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Undefined if another holds it. */
export async function tryToLock(path: string, details: object = {}): Promise<Lock | undefined> {
  const { tryLock } = await systemLocks();
  for (;;) {
    mkdirSync(dirname(path), { recursive: true });
    const descriptor = openSync(path, constants.O_RDWR | constants.O_CREAT);
    let lock: Lock | undefined;
    try {
      if (!tryLock(descriptor)) return undefined;
      // A holder removes the file before it lets go, and a lock on a removed file excludes nobody.
      if (!isStillAt(path, descriptor)) continue;
      const ticket = randomUUID();
      ftruncateSync(descriptor);
      writeFileSync(descriptor, `${JSON.stringify({ v: 1, pid: process.pid, ticket, ...details })}\n`);
      lock = { ticket, release: () => release(path, descriptor) };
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

/** Undefined for a file that was left by a killed process, or copied from elsewhere. */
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
