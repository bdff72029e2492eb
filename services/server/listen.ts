// Opens the site's public port and, if that uses TLS, a plain HTTP port on loopback for the owner.

import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import { codeOf, messageOf, Problem } from '../../events/problem.js';
import { certificateOf } from '../../protocols/replication/certificate.js';
import { LOOPBACK } from './site/loopback.js';
import type { SiteIdentity, SiteNotices } from './site/site.js';

const MAX_CONNECTIONS = 4096;
/** No limit on a whole request, since a large upload may be slow. */
const TIMES = { requestTimeout: 0, headersTimeout: 30_000, keepAliveTimeout: 60_000 };

async function listen(server: Server, host: string, port: number): Promise<number> {
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, host), 'listening');
  return (server.address() as AddressInfo).port;
}

async function bind(site: SiteIdentity & SiteNotices, server: Server, chosen: boolean): Promise<number> {
  const { host, port } = site.settings;
  try {
    return await listen(server, host, port);
  } catch (error) {
    if (chosen || host !== LOOPBACK || codeOf(error) !== 'EADDRINUSE')
      throw new Problem(
        `cannot listen on ${host}:${port}: ${messageOf(error)}`,
        'Choose another address: aegis site start --listen HOST:PORT',
      );
    site.notify(`port ${port} is in use by another program, so the site has moved to a new one`);
    return listen(server, host, 0);
  }
}

export async function listenAs(
  site: SiteIdentity & SiteNotices,
  listener: RequestListener,
  chosen: boolean,
  cleanups: (() => unknown)[],
) {
  const { settings, key } = site;
  const plain = createServer(TIMES, listener);
  const secure = settings.tls
    ? createTlsServer({ ...TIMES, ...certificateOf(key), minVersion: 'TLSv1.3' }, listener)
    : undefined;
  for (const server of secure ? [plain, secure] : [plain]) cleanups.push(() => server.close().closeAllConnections());
  const port = await bind(site, secure ?? plain, chosen);
  const anywhere = settings.host === '0.0.0.0' || settings.host === '::';
  const urlFor = (host: string): string =>
    `http${secure ? 's' : ''}://${host.includes(':') ? `[${host}]` : host}:${port}`;
  return {
    port,
    url: settings.url ?? urlFor(anywhere ? hostname() : settings.host),
    localUrl: secure
      ? `http://${LOOPBACK}:${await listen(plain, LOOPBACK, 0)}`
      : urlFor(anywhere ? LOOPBACK : settings.host),
  };
}
