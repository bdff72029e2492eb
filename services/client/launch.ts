// Starts and stops the site of a home, as a process of its own.
import { spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Problem } from '../../events/problem.js';
import type { ErrorBody } from '../../protocols/api/wire.js';
import { waitForLock } from '../platform/file-lock.js';
import type { Home, SiteProcess } from '../platform/home.js';
import { endProcess, isAlive } from '../platform/processes.js';
import { MALLOC_SETTINGS, START_OPTIONS, V8_OPTIONS } from '../platform/site-tuning.js';
import { findSite } from './find-site.js';

const START_TIMEOUT_MS = 180_000;
const STOP_TIMEOUT_MS = 30_000;

/** The IPC messages that a starting site sends to the command that spawned it. */
export type StartReport = { say: string } | { ready: true } | { busy: true } | ErrorBody;

/** Every module is bundled into dist/lib, beside dist/bin. */
export const programPath = (name: string): string => fileURLToPath(new URL(`../bin/${name}`, import.meta.url));

interface Launch {
  readonly args: readonly string[];
  /** The NATS URL may contain a password, so it is passed in the environment: other users can read command lines. */
  readonly nats?: string | undefined;
}

function spawnSite(home: Home, { args, nats }: Launch, say: (line: string) => void): Promise<StartReport> {
  mkdirSync(home.directory, { recursive: true, mode: 0o700 });
  const log = openSync(home.path('site.log'), 'a', 0o600);
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^AEGIS_(PROJECT|CHANGE|USER|SERVER|FLAGS|RUNS)$/.test(name)),
  );
  const child = spawn(
    process.execPath,
    [
      ...START_OPTIONS,
      ...V8_OPTIONS,
      programPath('aegis'),
      'site',
      'start',
      '--foreground',
      '--library',
      home.directory,
      ...args,
    ],
    {
      detached: true,
      cwd: '/',
      env: {
        ...MALLOC_SETTINGS,
        ...env,
        ...(nats && { AEGIS_NATS: nats }),
        NATS_SERVER: absoluteIfPath(env.NATS_SERVER),
      },
      stdio: ['ignore', log, log, 'ipc'],
    },
  );
  closeSync(log);
  return new Promise<StartReport>((resolve, reject) => {
    child.on('message', (report: StartReport) => ('say' in report ? say(report.say) : resolve(report)));
    child.once('error', reject);
    child.once('disconnect', () =>
      resolve({
        error: 'the site ended as it started',
        hints: [`Run the command again. If that fails too, see ${home.path('site.log')}`],
      }),
    );
  }).finally(() => {
    if (child.connected) child.disconnect();
    child.unref();
  });
}

const absoluteIfPath = (program: string | undefined): string | undefined =>
  program?.includes('/') && !program.startsWith('/') ? `${process.cwd()}/${program}` : program;

/** Returns when the site is ready, whether this command or a concurrent one started it. */
export async function launchSite(home: Home, launch: Launch, say: (line: string) => void): Promise<SiteProcess> {
  const deadline = performance.now() + START_TIMEOUT_MS;
  while (performance.now() < deadline) {
    const report = await spawnSite(home, launch, say);
    if ('error' in report) throw new Problem(report.error, ...report.hints);
    for (let waited = 0; waited < 1000; waited += 25) {
      const running = await findSite(home, say);
      if (running !== undefined) return running;
      await sleep(25);
    }
  }
  throw new Problem('the site did not start in time', `Its log is ${home.path('site.log')}`);
}

const endSite = (home: Home, { pid }: SiteProcess): Promise<void> =>
  endProcess(pid, () => home.isHeldBy(pid) ?? isAlive(pid), STOP_TIMEOUT_MS);

/** Returns whether a site was running. */
export async function stopSite(home: Home): Promise<boolean> {
  const running = await findSite(home);
  if (running) await endSite(home, running);
  const { stopOrphan } = await import('../platform/orphaned-nats.js');
  await stopOrphan(home);
  await stopOrphan(home.staging);
  return running !== undefined;
}

/** Takes a lock, so that if several commands want a restart, one performs it and the others wait. */
export async function restartSite(home: Home, old: SiteProcess, say: (line: string) => void): Promise<SiteProcess> {
  const lock = await waitForLock(home.path('restart.lock'));
  try {
    const running = await findSite(home, say);
    if (running && running.pid !== old.pid) return running;
    if (running) await endSite(home, running);
    return await launchSite(home, { args: old.exitWhenIdle ? ['--exit-when-idle'] : [] }, say);
  } finally {
    lock.release();
  }
}
