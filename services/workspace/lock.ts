// Lets one command at a time fill or build a shared directory. A lock whose process has ended is taken over.

import { mkdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { sha256 } from '../../events/hash.js';
import { codeOf, Problem } from '../../events/problem.js';
import { isAlive } from '../home/home.js';
import type { Host } from './host.js';
import { forgetLooks } from './looks.js';

const held = new Set<string>();

/** A lock is a link, made in one step, whose target names its process and its directory. */
export function holderOf(lock: string): { pid: number; directory: string } | undefined {
  try {
    const [, pid, directory = ''] = /^(\d+) (.*)$/s.exec(readlinkSync(lock)) ?? [];
    return isAlive(Number(pid)) ? { pid: Number(pid), directory } : undefined;
  } catch {
    return undefined;
  }
}

export async function withLock<Result>(host: Host, directory: string, task: () => Promise<Result>): Promise<Result> {
  const lock = host.home.path('locks', sha256(directory).slice(0, 32));
  // A command that the holder runs may itself call aegis.
  if (held.has(lock) || host.env.AEGIS_LOCKS?.split(':').includes(lock)) return task();
  mkdirSync(host.home.path('locks'), { recursive: true, mode: 0o700 });
  for (let told = false; ; told = true) {
    try {
      symlinkSync(`${process.pid} ${directory}`, lock);
      break;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    const holder = holderOf(lock);
    if (holder === undefined) rmSync(lock, { force: true });
    else if (!host.waits)
      throw new Problem(`${directory} is in use by process ${holder.pid}`, 'Try again later, or with --wait.');
    else if (!told) host.say(`waiting for process ${holder.pid}, which is using ${directory}`);
    await sleep(holder ? 100 : 0);
    forgetLooks();
  }
  held.add(lock);
  try {
    return await task();
  } finally {
    held.delete(lock);
    rmSync(lock, { force: true });
  }
}

export const heldLocks = (): string[] => [...held];
