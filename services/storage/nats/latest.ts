// A JetStream stream that keeps only the latest value of each key. All of a site's API processes share it.
import { StorageType } from 'nats';
import type { LogId } from '../../../events/ids.js';
import { apiCodeOf } from './requests.js';
import { type Broker, NO_MESSAGE, NO_STREAM } from './stream.js';

export class Latest<Value> {
  private readonly name: string;
  private readonly subject: string;

  constructor(
    private readonly broker: Broker,
    kind: 'readings',
    site: LogId,
  ) {
    this.name = `AEGIS_${kind.toUpperCase()}_${site}`;
    this.subject = `aegis.${kind}.${site}`;
  }

  /** Does nothing if the stream exists. */
  async create(): Promise<void> {
    const { manager, replicas, requests } = this.broker;
    const config = {
      name: this.name,
      subjects: [`${this.subject}.>`],
      storage: StorageType.File,
      num_replicas: replicas,
      max_msgs_per_subject: 1,
    };
    await requests.withRetries(() => manager.streams.add(config));
  }

  async get(key: string): Promise<Value | undefined> {
    const { manager, requests } = this.broker;
    const query = { last_by_subj: `${this.subject}.${key}` };
    try {
      return (await requests.withRetries(() => manager.streams.getMessage(this.name, query))).json<Value>();
    } catch (error) {
      if (apiCodeOf(error) === NO_MESSAGE || apiCodeOf(error) === NO_STREAM) return undefined;
      throw error;
    }
  }

  async set(key: string, value: Value): Promise<void> {
    const { client, requests } = this.broker;
    await requests.withRetries(() => client.publish(`${this.subject}.${key}`, JSON.stringify(value)));
  }
}
