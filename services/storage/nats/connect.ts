// Connects to the NATS server or cluster that holds a site's logs.
import { type ConnectionOptions, connect } from 'nats';
import { messageOf, Problem } from '../../../events/problem.js';
import { checkDurability, type Durability } from './durability.js';
import { Requests } from './requests.js';
import type { Broker } from './stream.js';

const MIN_PAYLOAD_BYTES = 1024 * 1024;
const RECONNECT_MS = 50;

/** `urls` is a comma-separated list. The first URL may include credentials, as `user:password@` or `token@`. */
export function optionsFromUrls(urls: string): ConnectionOptions {
  const parsed = urls.split(',').map((url) => {
    const whole = url.includes('://') ? url : `nats://${url}`;
    if (!URL.canParse(whole))
      throw new Problem('--nats is not a list of URLs', 'Write it as nats://HOST:4222,nats://HOST:4222');
    return new URL(whole);
  });
  const user = decodeURIComponent(parsed[0]?.username ?? '');
  const pass = decodeURIComponent(parsed[0]?.password ?? '');
  return {
    servers: parsed.map(({ host }) => host),
    ...(pass ? { user, pass } : user ? { token: user } : {}),
    ...(parsed[0]?.protocol === 'tls:' ? { tls: {} } : {}),
  };
}

/** Throws if a server in `--nats` is known to acknowledge writes before they are on disk. */
export const checkNamedServers = (urls: string): Promise<Durability> => checkDurability(optionsFromUrls(urls));

/**
 * Computes reconnect delays from the monotonic clock. The client adds the delay to the wall-clock time of its last
 * attempt, so setting the clock back would otherwise stall it.
 */
function monotonicDelays(): () => number {
  let dueAt = 0;
  return () => {
    const left = dueAt - performance.now();
    if (left > 0) return left;
    dueAt = performance.now() + RECONNECT_MS;
    return Number.NEGATIVE_INFINITY;
  };
}

export async function connectBroker(options: ConnectionOptions, { shared }: { shared: boolean }): Promise<Broker> {
  if (shared) await checkDurability(options);
  const hint = 'Check that it runs with JetStream, and the address and credentials given to --nats.';
  const connection = await connect({
    ...options,
    maxReconnectAttempts: -1,
    reconnectDelayHandler: monotonicDelays(),
    noAsyncTraces: true,
  }).catch((error: unknown) => {
    throw new Problem(`cannot connect to NATS at ${options.servers}: ${messageOf(error)}`, hint);
  });
  if ((connection.info?.max_payload ?? 0) < MIN_PAYLOAD_BYTES) {
    await connection.close();
    throw new Problem('the NATS server takes only messages of less than 1 MB', 'Set its max_payload to 1MB or more.');
  }
  const manager = await connection.jetstreamManager({ checkAPI: false, timeout: 5000 });
  return {
    connection,
    manager,
    requests: new Requests(connection),
    client: connection.jetstream(),
    replicas: connection.info?.cluster ? 3 : 1,
    shared,
  };
}
