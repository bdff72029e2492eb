// Implements --bg and --at, by running the same command again, detached from the terminal.
import { spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const START_VARIABLE = 'GBS_START_MS';
/** Sleep in short intervals, so that a machine that was suspended still starts on time. */
const MAX_SLEEP_MS = 10_000;

export function startInBackground(root: string, startAt: Date): number | undefined {
  mkdirSync(`${root}/tmp/gbs`, { recursive: true });
  // This file captures errors that occur before any log is open.
  const errors = openSync(`${root}/tmp/gbs/background.err`, 'a');
  const child = spawn(process.execPath, process.argv.slice(1), {
    detached: true,
    stdio: ['ignore', 'ignore', errors],
    // The child may outlive the step that started it, so it must not inherit the lock.
    env: { ...process.env, GBS_LOCK: undefined, [START_VARIABLE]: String(startAt.getTime()) },
  });
  closeSync(errors);
  child.unref();
  return child.pid;
}

/** In a process started by `startInBackground`, returns the time at which to start. */
export function takeStartMs(): number | undefined {
  const value = process.env[START_VARIABLE];
  delete process.env[START_VARIABLE];
  return value === undefined ? undefined : Number(value);
}

export async function waitUntil(startMs: number) {
  while (Date.now() < startMs) await sleep(Math.min(startMs - Date.now(), MAX_SLEEP_MS));
}
