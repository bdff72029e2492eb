// A loopback proxy for a site that serves TLS under its own key, since browsers do not accept Ed25519 certificates. It
// verifies the site's key, and adds no credentials of its own.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream';
import { messageOf } from '../../events/problem.js';
import type { PublicKey } from '../../events/signing.js';
import type { ErrorBody } from '../../protocols/api/wire.js';
import type { Endpoint } from './connection.js';

const IDLE_EXIT_MS = 60 * 60 * 1000;

/** A site always gets the same port, since a browser stores its key by origin. */
export const usualPortOf = (siteKey: PublicKey): number => 20_000 + (Number.parseInt(siteKey.slice(0, 6), 16) % 10_000);

export async function relay(url: string, open: NonNullable<Endpoint['open']>, port: number) {
  let busy = 0;
  const server = createServer((request, response) => {
    const { host, ...headers } = request.headers as Record<string, string>;
    const target = request.url?.startsWith('/') ? request.url : '/';
    const outgoing = open(new URL(url + target), { method: request.method ?? 'GET', headers });
    busy++;
    response.once('close', () => {
      busy--;
      idle.refresh();
      if (!response.writableFinished) outgoing.destroy();
    });
    outgoing.once('response', (answer) =>
      pipeline(answer, response.writeHead(answer.statusCode ?? 502, answer.headers), () => undefined),
    );
    outgoing.on('error', (error) => {
      if (response.headersSent) {
        response.destroy();
        return;
      }
      const body: ErrorBody = {
        error: `the site at ${url} cannot be reached: ${messageOf(error)}`,
        hints: ['Check the network, and that the site runs.'],
      };
      response.writeHead(502, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    });
    request.pipe(outgoing);
  });
  const idle = setTimeout(() => busy === 0 && server.close().closeAllConnections(), IDLE_EXIT_MS).unref();
  const listen = (wanted: number) => once(server.listen(wanted, '127.0.0.1'), 'listening');
  await listen(port).catch(() => listen(0));
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, closed: once(server, 'close') };
}
