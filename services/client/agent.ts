// HTTP agents for a remote site. With a pinned key, nothing is sent until the TLS handshake proves that the server has
// that key.
import { Agent as PlainAgent, request } from 'node:http';
import { Agent } from 'node:https';
import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { connect } from 'node:tls';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import { Problem } from '../../events/problem.js';
import type { PublicKey } from '../../events/signing.js';
import type { Address } from '../../protocols/replication/invitation.js';
import type { Endpoint } from './connection.js';

const HANDSHAKE_TIMEOUT_MS = 10_000;

function pinnedAgent(key: PublicKey, url: string): Agent {
  const agent = new Agent({ keepAlive: true });
  const createConnection = (
    { host, port }: { host: string; port: number },
    done: (error: Error | null, socket?: Duplex) => void,
  ) => {
    // The certificate is self-signed, so the usual validation is replaced by the check of its key below.
    const socket = connect({
      host,
      port,
      servername: isIP(host) ? '' : host,
      rejectUnauthorized: false,
      minVersion: 'TLSv1.3',
    });
    const timer = setTimeout(() => socket.destroy(new Error('no answer')), HANDSHAKE_TIMEOUT_MS);
    socket
      .setNoDelay()
      .once('error', done)
      .once('close', () => clearTimeout(timer));
    socket.once('secureConnect', () => {
      clearTimeout(timer);
      const shown = socket.getPeerX509Certificate()?.publicKey;
      const x = shown?.asymmetricKeyType === 'ed25519' ? shown.export({ format: 'jwk' }).x : undefined;
      if (x === Buffer.from(key, 'hex').toString('base64url')) return done(null, socket.off('error', done));
      socket.destroy(
        new Problem(
          `what answers at ${url} does not hold the site's key, ${fingerprintOf(key)}`,
          'Nothing was sent. If the site has a new key, ask for a new invitation.',
        ),
      );
    });
  };
  return Object.assign(agent, { createConnection });
}

export function agentFor({ url, pinned }: Address, key: PublicKey): PlainAgent {
  if (!url.startsWith('https:')) return new PlainAgent({ keepAlive: true });
  return pinned ? pinnedAgent(key, url) : new Agent({ keepAlive: true });
}

export function openerFor(address: Address, key: PublicKey): NonNullable<Endpoint['open']> {
  const agent = agentFor(address, key);
  return (url, options) => request(url, { ...options, agent });
}
