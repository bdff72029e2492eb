// The site's process, from start to stop: NATS, the logs and the HTTP server.

import { existsSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import type { RequestListener } from 'node:http';
import { setFlagsFromString } from 'node:v8';
import { getRequestListener } from '@hono/node-server';
import type { SiteStatus } from '../../protocols/api/site-calls.js';
import { claimHome, copyNotice, originalOf, sharedLogsProblem } from '../platform/copied-home.js';
import { tryToLock } from '../platform/file-lock.js';
import { writeState } from '../platform/files.js';
import { Home } from '../platform/home.js';
import { identityOf } from '../platform/processes.js';
import { THIS_PROGRAM } from '../platform/program.js';
import { V8_OPTIONS } from '../platform/site-tuning.js';
import { createApp } from './http/app.js';
import { listenAs } from './listen.js';
import type { Cleanup, ServeOptions } from './open-site.js';
import { openSite } from './open-site.js';
import { refuseUnfinishedRestore } from './restore/claim.js';
import { settleRestore } from './restore/swap.js';
import { LOOPBACK } from './site/loopback.js';
import { sayFault } from './site/say.js';

const IDLE_EXIT_MS = 10 * 60 * 1000;
const WATCH_INTERVAL_MS = 500;

export interface Serving {
  readonly status: SiteStatus;
  readonly stopped: Promise<void>;
}

/**
 * Returns the original home, if this home is a copy that must run isolated from it. A copy acts as the real site only
 * if it is given an address, or is started explicitly while the original is stopped.
 */
function originalToIsolateFrom(home: Home, { listen, url, tls, exitWhenIdle }: ServeOptions): Home | undefined {
  if (listen !== undefined || url !== undefined || tls !== undefined) return undefined;
  const original = originalOf(home);
  return exitWhenIdle || original?.running ? original : undefined;
}

async function start(home: Home, given: ServeOptions, cleanups: Cleanup[], stop: () => void): Promise<SiteStatus> {
  const lockIdentity = identityOf(home.lockFile);
  const original = originalToIsolateFrom(home, given);
  if (original && (given.nats ?? home.settings?.nats) !== undefined) throw sharedLogsProblem(original);
  const options = original ? { ...given, listen: { host: LOOPBACK, port: 0 }, tls: false } : given;
  const { site, embedded, natsUrl, isNew } = await openSite(home, options, cleanups);
  const { settings, key } = site;
  if (site.broker.shared) await refuseUnfinishedRestore(site);
  // If an existing site's log is missing, report that rather than create an empty one.
  if (isNew) await site.createLog(settings.id);
  else await site.directory();

  let busy = 0;
  let usedAt = performance.now();
  const handle = getRequestListener(createApp(site, () => status()).fetch);
  const listener: RequestListener = (request, response) => {
    busy++;
    response.once('close', () => {
      busy--;
      usedAt = performance.now();
    });
    void handle(request, response);
  };
  const { port, url, localUrl } = await listenAs(site, listener, options.listen !== undefined, cleanups);
  site.address = { url, pinned: settings.tls === true };
  const status = (): SiteStatus => ({
    name: settings.name,
    url,
    pid: process.pid,
    natsPid: embedded?.access.pid ?? null,
    natsUrl,
    key: key.publicKey,
    home: home.directory,
  });
  const announce = (): void =>
    writeState(home.path('running.json'), {
      ...status(),
      exitWhenIdle: options.exitWhenIdle,
      localUrl,
      program: THIS_PROGRAM,
      isolated: original !== undefined,
    });
  if (original) {
    writeState(home.path('site.json'), { ...(home.settings ?? settings), name: settings.name }, { durable: true });
    options.say(copyNotice(original));
  } else {
    writeState(home.path('site.json'), { ...settings, port }, { durable: true });
    claimHome(home);
    await site.peers.start();
    site.webhooks.start();
  }
  announce();
  // If the home is moved or removed, a different home may later appear at the same path.
  const isInPlace = (): boolean => identityOf(home.lockFile) === lockIdentity;
  cleanups.push(() => {
    if (isInPlace()) rmSync(home.path('running.json'), { force: true });
  });
  if (embedded) embedded.onRestart = (failure) => (failure === undefined ? announce() : stop());

  const watch = setInterval(() => {
    const idle =
      options.exitWhenIdle && !site.peers.hasPeers && busy === 0 && performance.now() - usedAt > IDLE_EXIT_MS;
    if (idle || !isInPlace() || !existsSync(home.path('site.key'))) stop();
  }, WATCH_INTERVAL_MS);
  cleanups.push(() => clearInterval(watch));
  return status();
}

/** Returns undefined if another process already serves this home. */
export async function serve({ directory }: Home, options: ServeOptions): Promise<Serving | undefined> {
  for (const option of V8_OPTIONS) setFlagsFromString(option);
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  // Resolve symlinks now, since one may later be removed or repointed.
  const home = new Home(realpathSync(directory));
  const lock = await tryToLock(home.lockFile);
  if (lock === undefined) return undefined;
  const cleanups: Cleanup[] = [lock.release];
  const cleanUp = async (): Promise<void> => {
    for (const cleanup of cleanups.splice(0).reverse()) await Promise.resolve().then(cleanup).catch(sayFault);
  };
  let stop = (): void => undefined;
  const stopping = new Promise<void>((resolve) => (stop = resolve));
  for (const signal of ['SIGTERM', 'SIGINT'] as const) process.once(signal, stop);
  try {
    // Any running.json is stale (from a killed site or a copied home), and its pid may happen to equal ours.
    rmSync(home.path('running.json'), { force: true });
    await settleRestore(home);
    home.makePrivate();
    return { status: await start(home, options, cleanups, stop), stopped: stopping.then(cleanUp) };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}
