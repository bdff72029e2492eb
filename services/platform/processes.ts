// Inspects and stops processes. A pid alone proves nothing: pids are reused, and pid files get copied.
import { existsSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf } from '../../events/problem.js';

export const hasProcFiles = (): boolean => existsSync('/proc/self/fd');

export function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
  try {
    // A zombie keeps its pid until its parent reaps it, which in a container may never happen.
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return true;
  }
}

/** Returns a path's device and inode, which survive a rename but differ for a copy. Undefined if stat fails. */
export function identityOf(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

export function isSameDirectory(one: string, other: string): boolean {
  const identity = identityOf(one);
  return identity !== undefined && identity === identityOf(other);
}

/** Whether the process has this file open. Undefined if the operating system cannot tell. */
export function hasOpen(pid: number, file: string): boolean | undefined {
  if (!hasProcFiles()) return undefined;
  const isFile = (descriptor: string): boolean => {
    try {
      const target = readlinkSync(`/proc/${pid}/fd/${descriptor}`);
      return basename(target) === basename(file) && isSameDirectory(dirname(target), dirname(file));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return false;
      throw error;
    }
  };
  try {
    return readdirSync(`/proc/${pid}/fd`).some(isFile);
  } catch (error) {
    return codeOf(error) === 'ENOENT' || codeOf(error) === 'ESRCH' ? false : undefined;
  }
}

/**
 * Sends SIGTERM, then SIGKILL after the timeout. `isSameProcess` is called before each signal, in case the pid was
 * reused.
 */
export async function endProcess(pid: number, isSameProcess: () => boolean, timeoutMs: number): Promise<void> {
  const { setTimeout: sleep } = await import('node:timers/promises');
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    if (!isSameProcess()) return;
    try {
      process.kill(pid, signal);
    } catch (error) {
      if (codeOf(error) !== 'ESRCH') throw error;
    }
    const deadline = performance.now() + timeoutMs;
    while (isAlive(pid) && performance.now() < deadline) await sleep(10);
  }
}
