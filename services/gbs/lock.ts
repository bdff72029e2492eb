// One run at a time in a system, since two would write the same outputs.
import { mkdirSync, readFileSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../events/problem.js';

const POLL_MS = 100;

/** A running process's id with its start time where the system tells it, because ids are used again. */
function identityOf(pid: number): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/.*\) /s, '').split(' ');
    return fields[0] === 'Z' ? undefined : `${pid}:${fields[19]}`;
  } catch {
    try {
      process.kill(pid, 0);
      return `${pid}`;
    } catch (error) {
      return codeOf(error) === 'EPERM' ? `${pid}` : undefined;
    }
  }
}

function holderOf(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

/** Waits for the system, and returns the function that frees it. */
export async function lockSystem(
  root: string,
  signal: AbortSignal,
  onWait: (pid: number) => void,
): Promise<() => void> {
  const path = `${root}/tmp/gbs/lock`;
  const own = identityOf(process.pid) ?? '';
  mkdirSync(`${root}/tmp/gbs`, { recursive: true });
  for (let told = false; !signal.aborted; ) {
    try {
      // A link is made together with its content, so it is never seen empty.
      symlinkSync(own, path);
      process.env.GBS_LOCK = own;
      return () => rmSync(path, { force: true });
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    const holder = holderOf(path);
    // A step may itself call a gbs command.
    if (holder && holder === process.env.GBS_LOCK) break;
    const pid = Number.parseInt(holder ?? '', 10);
    if (holder && identityOf(pid) === holder) {
      if (!told) onWait(pid);
      told = true;
      await sleep(POLL_MS);
    } else if (holderOf(path) === holder) rmSync(path, { force: true });
  }
  return () => {};
}
