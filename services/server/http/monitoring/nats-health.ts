// Checks whether NATS would accept a write now. Each request is tried once, with a short time-out.
import { setTimeout as sleep } from 'node:timers/promises';
import { type JetStreamManager, NatsError, StorageType } from 'nats';
import type { LogId } from '../../../../events/ids.js';
import type { ErrorBody } from '../../../../protocols/api/wire.js';
import { apiCodeOf, isTransient } from '../../../storage/nats/requests.js';
import { type Broker, Stream } from '../../../storage/nats/stream.js';

const TIMEOUT_MS = 2000;
const TRIAL_BYTES = 4096;
/** JetStream's codes for the account's limit, the server's limit, a lack of storage, and a failed store. */
const NO_ROOM_CODES = [10002, 10023, 10047, 10077];

const TROUBLES = {
  closed: { error: 'the connection to NATS has closed', hints: ["Check NATS's credentials, and restart the site."] },
  disconnected: { error: 'the site is not connected to NATS', hints: ['Check that NATS runs, and can be reached.'] },
  silent: { error: 'NATS does not answer', hints: ['Check that NATS runs, and can be reached.'] },
  noQuorum: { error: 'the NATS cluster has no quorum', hints: ['Start the nodes that are down.'] },
  noJetStream: { error: 'NATS does not serve the log', hints: ["Check JetStream, and its disk, in NATS's own log."] },
  noRoom: { error: "NATS's storage is full", hints: ["Free space on its disks, or raise JetStream's limits."] },
} satisfies Record<string, ErrorBody>;

async function connectionTrouble({ connection }: Broker): Promise<ErrorBody | undefined> {
  if (connection.isClosed()) return TROUBLES.closed;
  const answered = connection.rtt().then(
    () => undefined,
    () => TROUBLES.disconnected,
  );
  return Promise.race([answered, sleep(TIMEOUT_MS, TROUBLES.silent, { ref: false })]);
}

/**
 * Only a real write detects a full server, or a leader that has lost its followers. The write goes to a separate
 * stream, never to a log.
 */
async function tryWrite({ client, replicas }: Broker, manager: JetStreamManager, siteLog: LogId): Promise<void> {
  const subject = `aegis.health.${siteLog}`;
  const write = () => client.publish(subject, Buffer.alloc(TRIAL_BYTES), { timeout: TIMEOUT_MS });
  try {
    await write().catch(async (error: unknown) => {
      const noStream = error instanceof NatsError && error.code === '503' && apiCodeOf(error) === undefined;
      if (!noStream) throw error;
      await manager.streams.add({
        name: `AEGIS_HEALTH_${siteLog}`,
        subjects: [subject],
        storage: StorageType.File,
        num_replicas: replicas,
        max_msgs: 1,
      });
      await write();
    });
  } catch (error) {
    // Ignore other errors: an account that may not create this stream can still write its logs.
    if (isTransient(error) || NO_ROOM_CODES.includes(apiCodeOf(error) ?? 0)) throw error;
  }
}

export async function natsTrouble(broker: Broker, siteLog: LogId): Promise<ErrorBody | undefined> {
  const trouble = await connectionTrouble(broker);
  if (trouble) return trouble;
  const clustered = broker.replicas > 1;
  try {
    const manager = await broker.connection.jetstreamManager({ checkAPI: false, timeout: TIMEOUT_MS });
    const { cluster } = await manager.streams.info(new Stream(broker, 'log', siteLog).name);
    if (clustered && !cluster?.leader) return TROUBLES.noQuorum;
    if (broker.shared) await tryWrite(broker, manager, siteLog);
    return undefined;
  } catch (error) {
    if (!(error instanceof NatsError)) throw error;
    if (NO_ROOM_CODES.includes(apiCodeOf(error) ?? 0)) return TROUBLES.noRoom;
    return clustered && isTransient(error) ? TROUBLES.noQuorum : TROUBLES.noJetStream;
  }
}
