// Opens the site of a home, with its NATS server, for serving or for a restore.

import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { derivedUuid } from '../../events/derived-uuid.js';
import { Problem } from '../../events/problem.js';
import { keyPairFromSeed } from '../../events/signing.js';
import type { Home, SiteSettings } from '../platform/home.js';
import { connectBroker, optionsFromUrls } from '../storage/nats/connect.js';
import { EmbeddedNats } from '../storage/nats/embedded.js';
import { locateNatsServer } from '../storage/nats/locate.js';
import { RunningSite } from './running-site.js';
import { isLoopback, LOOPBACK } from './site/loopback.js';

export interface ServeOptions {
  readonly name?: string | undefined;
  readonly listen?: { readonly host: string; readonly port: number } | undefined;
  readonly nats?: string | undefined;
  readonly tls?: boolean | undefined;
  readonly url?: string | undefined;
  /** Whether the site exits after an idle period, as one that a command started automatically does. */
  readonly exitWhenIdle: boolean;
  readonly say: (line: string) => void;
}

export type Cleanup = () => unknown;

async function startNats(home: Home, options: ServeOptions, cleanups: Cleanup[]): Promise<EmbeddedNats> {
  const nats = new EmbeddedNats(home, await locateNatsServer({ env: process.env, say: options.say }));
  cleanups.push(() => nats.stop());
  await nats.start();
  return nats;
}

const keepsTls = (kept: SiteSettings | undefined, { host }: { host: string }): boolean =>
  kept?.host === host && kept.tls === true;

export async function openSite(home: Home, options: ServeOptions, cleanups: Cleanup[]) {
  const kept = home.settings;
  if (kept !== undefined && !existsSync(home.path('site.key'))) {
    throw new Problem(
      `the site's key, ${home.path('site.key')}, is missing`,
      'Put it back, or restore a backup: aegis site restore FILE',
    );
  }
  const seed = home.seed('site.key');
  const key = keyPairFromSeed(seed);
  const settings: SiteSettings = {
    // Derived from the key, so that every API process of a cluster uses the same log.
    id: kept?.id ?? derivedUuid('site', key.publicKey),
    name: options.name ?? kept?.name ?? hostname(),
    ...(options.listen ?? { host: kept?.host ?? LOOPBACK, port: kept?.port ?? 0 }),
    nats: options.nats ?? kept?.nats,
    // An address that is not loopback uses TLS by default, unless the options turn it off.
    tls:
      options.tls ?? (options.listen ? !isLoopback(options.listen.host) || keepsTls(kept, options.listen) : kept?.tls),
    url: options.url ?? (options.listen ? undefined : kept?.url),
  };
  const embedded = settings.nats === undefined ? await startNats(home, options, cleanups) : undefined;
  const target = embedded
    ? { servers: embedded.access.url, token: embedded.access.token }
    : optionsFromUrls(settings.nats ?? '');
  const broker = await connectBroker(target, { shared: embedded === undefined });
  broker.requests.onHung = (since) => embedded?.restartIfOlder(since);
  cleanups.push(() => broker.connection.close());
  const site = new RunningSite({ home, settings, seed, key, broker });
  cleanups.push(() => site.close());
  return { site, embedded, natsUrl: String(target.servers), isNew: kept === undefined };
}
