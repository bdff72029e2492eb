// What the system says of a process. Its number alone proves nothing: numbers are used again, and files that hold them are copied.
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
    // A process that has ended keeps its number until its parent looks, which in a container may be never.
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return true;
  }
}

/** The same for every path to a file or directory, and after it is moved; different for a copy. Undefined if it is out of reach. */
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

/** Whether the process has that file of that very directory open. Undefined if the system does not tell. */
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

/** Asks a process to end, and kills it if it does not. `isIt` is asked before each signal. */
export async function endProcess(pid: number, isIt: () => boolean, timeoutMs: number): Promise<void> {
  const { setTimeout: sleep } = await import('node:timers/promises');
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    if (!isIt()) return;
    try {
      process.kill(pid, signal);
    } catch (error) {
      if (codeOf(error) !== 'ESRCH') throw error;
    }
    const deadline = performance.now() + timeoutMs;
    while (isAlive(pid) && performance.now() < deadline) await sleep(10);
  }
}
