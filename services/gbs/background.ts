// --bg and --at: the same command runs again, apart from the terminal.
import { spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const START_VARIABLE = 'GBS_START_MS';
/** Short, so that a machine that slept still starts on time. */
const NAP_MAX_MS = 10_000;

export function startInBackground(root: string, startAt: Date): number | undefined {
  mkdirSync(`${root}/tmp/gbs`, { recursive: true });
  // For a mistake that is found before any log is open.
  const errors = openSync(`${root}/tmp/gbs/background.err`, 'a');
  const child = spawn(process.execPath, process.argv.slice(1), {
    detached: true,
    stdio: ['ignore', 'ignore', errors],
    // It outlives the step that may have started it, so it shares no lock.
    env: { ...process.env, GBS_LOCK: undefined, [START_VARIABLE]: String(startAt.getTime()) },
  });
  closeSync(errors);
  child.unref();
  return child.pid;
}

/** In a process that `startInBackground` made, gives the time to start at. */
export function takeStartMs(): number | undefined {
  const value = process.env[START_VARIABLE];
  delete process.env[START_VARIABLE];
  return value === undefined ? undefined : Number(value);
}

export async function waitUntil(startMs: number) {
  while (Date.now() < startMs) await sleep(Math.min(startMs - Date.now(), NAP_MAX_MS));
}
