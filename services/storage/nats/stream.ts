// One JetStream stream, as a numbered list of messages.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  headers,
  type JetStreamClient,
  type JetStreamManager,
  type NatsConnection,
  NatsError,
  StorageType,
} from 'nats';
import type { LogId } from '../../../events/ids.js';
import { messageOf, Problem } from '../../../events/problem.js';
import { counted } from '../../../protocols/counted.js';
import { apiCodeOf, type Requests } from './requests.js';

export interface Broker {
  readonly connection: NatsConnection;
  readonly manager: JetStreamManager;
  readonly client: JetStreamClient;
  readonly requests: Requests;
  readonly replicas: number;
  /** Whether other API processes may write to the same streams. */
  readonly shared: boolean;
}

export type StreamKind = 'log' | 'packs' | 'restore';

export interface StreamState {
  readonly count: number;
  readonly last: number;
}

const WRONG_LAST_SEQUENCE = 10071;
export const NO_STREAM = 10059;
export const NO_MESSAGE = 10037;
const NO_PEERS = 10005;
const PLACEMENT_WAIT_MS = 30_000;
const PLACEMENT_RETRY_MS = 250;
const REQUEST_TIMEOUT_MS = 10_000;
const READS_IN_FLIGHT = 24;
/** After a long message fewer are read ahead, since the next are likely to be long too. */
const LONG_MESSAGE_BYTES = 32 * 1024;
const LONG_READS_IN_FLIGHT = 4;

export class Stream {
  readonly name: string;
  readonly subject: string;
  private readonly broker: Broker;
  private readonly kind: StreamKind;

  constructor(broker: Broker, kind: StreamKind, id: LogId) {
    this.broker = broker;
    this.kind = kind;
    this.name = `AEGIS_${kind.toUpperCase()}_${id}`;
    this.subject = `aegis.${kind}.${id}`;
  }

  get maxMessageBytes(): number {
    return this.broker.connection.info?.max_payload ?? 1024 * 1024;
  }

  /** A cluster that is still forming has a leader before it knows enough servers to hold the replicas, so this waits. */
  async create(): Promise<void> {
    const { manager, replicas, requests } = this.broker;
    const config = {
      name: this.name,
      subjects: [this.subject],
      storage: StorageType.File,
      num_replicas: replicas,
      // Packs may be deleted, since an erasure rewrites them.
      deny_delete: this.kind === 'log',
      deny_purge: true,
      allow_direct: replicas === 1,
    };
    const deadline = performance.now() + PLACEMENT_WAIT_MS;
    for (;;) {
      try {
        await requests.withRetries(() => manager.streams.add(config));
        return;
      } catch (error) {
        if (apiCodeOf(error) !== NO_PEERS) throw error;
        if (performance.now() > deadline)
          throw new Problem(
            `NATS has no room for ${counted(replicas, 'replica')}: ${messageOf(error)}`,
            'Check that every server of the cluster is running, and has JetStream enabled and free storage.',
          );
        await sleep(PLACEMENT_RETRY_MS);
      }
    }
  }

  async destroy(): Promise<void> {
    if (await this.state()) await this.broker.manager.streams.delete(this.name);
  }

  /** Returns undefined if the stream does not exist. */
  async state(): Promise<StreamState | undefined> {
    try {
      const { state } = await this.broker.requests.withRetries(() => this.broker.manager.streams.info(this.name));
      return { count: state.messages, last: state.last_seq };
    } catch (error) {
      if (apiCodeOf(error) === NO_STREAM) return undefined;
      throw error;
    }
  }

  /** Returns the message's sequence number, or undefined if the stream's last message is no longer `after`. */
  async append(data: Uint8Array, after?: number): Promise<number | undefined> {
    const { client, requests } = this.broker;
    const head = headers();
    if (after !== undefined) head.set('Nats-Expected-Last-Sequence', String(after));
    try {
      return (
        await requests.once(() => client.publish(this.subject, data, { headers: head, timeout: REQUEST_TIMEOUT_MS }))
      ).seq;
    } catch (error) {
      if (apiCodeOf(error) === WRONG_LAST_SEQUENCE) return undefined;
      throw error;
    }
  }

  /** Appends with retries on time-out. Use it only for messages that are harmless if stored twice. */
  async add(data: Uint8Array): Promise<number> {
    const { client, requests } = this.broker;
    return (await requests.withRetries(() => client.publish(this.subject, data, { timeout: REQUEST_TIMEOUT_MS }))).seq;
  }

  async get(seq: number): Promise<Uint8Array | undefined> {
    const { manager, replicas } = this.broker;
    // A direct read is quicker, but in a cluster it may come from a replica that lags.
    const { direct } = manager as { direct?: Pick<JetStreamManager['streams'], 'getMessage'> };
    const reader = (replicas === 1 && !this.broker.shared ? direct : undefined) ?? manager.streams;
    try {
      return (await this.broker.requests.withRetries(() => reader.getMessage(this.name, { seq }))).data;
    } catch (error) {
      if (apiCodeOf(error) === NO_MESSAGE || (error instanceof NatsError && error.code === '404')) return undefined;
      throw error;
    }
  }

  /** Deletes a message, and overwrites its bytes on disk. */
  async erase(seq: number): Promise<void> {
    await this.broker.requests.withRetries(() => this.broker.manager.streams.deleteMessage(this.name, seq, true));
  }

  /**
   * Fetches each message by number, so that a gap yields undefined. A JetStream consumer would silently skip it.
   * `open` runs as each message arrives, so that several can be decompressed in the thread pool.
   */
  async *read<Opened = Uint8Array | undefined>(
    first: number,
    last: number,
    open = (data: Uint8Array | undefined) => data as Opened | Promise<Opened>,
  ): AsyncGenerator<[seq: number, data: Opened]> {
    const window: Promise<Opened>[] = [];
    let most = LONG_READS_IN_FLIGHT;
    for (let seq = first, asked = first; seq <= last; seq++) {
      while (asked <= last && window.length < most) {
        const reading = this.get(asked).then((data) => {
          most = (data?.length ?? 0) > LONG_MESSAGE_BYTES ? LONG_READS_IN_FLIGHT : READS_IN_FLIGHT;
          return open(data);
        });
        asked += 1;
        reading.catch(() => undefined);
        window.push(reading);
      }
      yield [seq, await (window.shift() as Promise<Opened>)];
    }
  }
}
