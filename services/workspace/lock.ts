// Lets one command at a time fill or build a shared directory.
import { mkdirSync } from 'node:fs';
import { sha256 } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import { type Holder, holderOf, waitForLock } from '../platform/file-lock.js';
import { namesIfAny } from '../platform/files.js';
import type { Home } from '../platform/home.js';
import type { Host } from './host.js';
import { clearScanCache } from './scan-cache.js';

const SUFFIX = '.lock';

const held = new Set<string>();

/** The tickets to pass in AEGIS_LOCKS, so that a child command that calls aegis shares this process's locks. */
export const lockTickets = ({ env }: Host): string[] => [...(env.AEGIS_LOCKS?.split(':') ?? []), ...held];

export async function withLock<Result>(host: Host, directory: string, task: () => Promise<Result>): Promise<Result> {
  mkdirSync(host.home.path('locks'), { recursive: true, mode: 0o700 });
  let waited = false;
  const onWait = ({ pid }: Holder): void => {
    if (!host.waits) throw new Problem(`${directory} is in use by process ${pid}`, 'Try again later, or with --wait.');
    host.say(`waiting for process ${pid}, which is using ${directory}`);
    waited = true;
  };
  const inherited = lockTickets(host);
  const lock = await waitForLock(host.home.path('locks', sha256(directory).slice(0, 32) + SUFFIX), {
    details: { directory },
    inherited,
    onWait,
  });
  if (inherited.includes(lock.ticket)) return task();
  if (waited) clearScanCache();
  held.add(lock.ticket);
  try {
    return await task();
  } finally {
    held.delete(lock.ticket);
    lock.release();
  }
}

export async function lockedDirectories(home: Home): Promise<{ pid: number; directory: string }[]> {
  const names = namesIfAny(home.path('locks')).filter((name) => name.endsWith(SUFFIX));
  const holders = await Promise.all(names.map((name) => holderOf<{ directory: string }>(home.path('locks', name))));
  return holders.flatMap((holder) => (holder ? { pid: holder.pid, directory: holder.directory } : []));
}
