// Lets one command at a time write to a directory.
import { mkdirSync } from 'node:fs';
import { sha256 } from '../../../events/hash.js';
import { Problem } from '../../../events/problem.js';
import { type Holder, holderOf, type Lock, tryToLock, waitForLock } from '../../platform/file-lock.js';
import { namesIfAny } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import type { Host } from './host.js';
import { clearScanCache } from './scan-cache.js';

const SUFFIX = '.lock';

export interface DirectoryLock extends Pick<Lock, 'release'> {
  /** Whether the command that ran this one has the directory's lock. */
  readonly isInherited?: boolean;
}

const processTickets = new Set<string>();

/** The tickets to pass in AEGIS_LOCKS, so that a child command that calls aegis shares this process's locks. */
export const lockTickets = ({ env, tickets = processTickets }: Host): string[] => [
  ...(env.AEGIS_LOCKS?.split(':') ?? []),
  ...tickets,
];

function lockFile(home: Home, name: string): string {
  mkdirSync(home.path('locks'), { recursive: true, mode: 0o700 });
  return home.path('locks', sha256(name).slice(0, 32) + SUFFIX);
}

export const tryToLockDirectory = (home: Home, directory: string): Promise<DirectoryLock | undefined> =>
  tryToLock(lockFile(home, directory), { directory });

export async function lockDirectory(host: Host, directory: string, limitMs?: number): Promise<DirectoryLock> {
  const inUse = (by: string, hint: string): Problem => new Problem(`${directory} is in use by ${by}`, hint);
  const onWait = ({ pid }: Holder): void => {
    if (!host.waits) throw inUse(`process ${pid}`, 'Try again later, or with --wait.');
    host.say(`waiting for process ${pid}, which is using ${directory}`);
    clearScanCache();
  };
  const held = host.tickets ?? processTickets;
  const inherited = lockTickets(host);
  const signal = limitMs === undefined ? undefined : AbortSignal.timeout(limitMs);
  const options = { details: { directory }, inherited, onWait, ...(signal && { signal }) };
  // The children of a lock's holder take turns through a lock that is named after its ticket.
  for (let name = directory; ; ) {
    const lock = await waitForLock(lockFile(host.home, name), options).catch((error: unknown) => {
      throw signal?.aborted ? inUse('another command', 'Try again when that has ended.') : error;
    });
    if (inherited.includes(lock.ticket)) {
      name = `${directory} ${lock.ticket}`;
      continue;
    }
    held.add(lock.ticket);
    const isInherited = name !== directory;
    return {
      isInherited,
      release: () => {
        held.delete(lock.ticket);
        lock.release();
      },
    };
  }
}

export async function withLock<Result>(host: Host, directory: string, task: () => Promise<Result>): Promise<Result> {
  const lock = await lockDirectory(host, directory);
  try {
    return await task();
  } finally {
    lock.release();
  }
}

export async function lockedDirectories(home: Home): Promise<{ pid: number; directory: string }[]> {
  const names = namesIfAny(home.path('locks')).filter((name) => name.endsWith(SUFFIX));
  const holders = await Promise.all(names.map((name) => holderOf<{ directory: string }>(home.path('locks', name))));
  return holders.flatMap((holder) => (holder ? { pid: holder.pid, directory: holder.directory } : []));
}
