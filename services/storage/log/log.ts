// An open log: its streams, read models, writer and checkpoint.

import { readFileSync } from 'node:fs';
import type { LogId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { type Checkpoint, openCheckpoint, signCheckpoint } from '../../../events/log/checkpoint.js';
import { SITE_ACTOR, unsignedCommand } from '../../../events/log/envelope.js';
import type { Machine } from '../../../events/log/machine.js';
import { decodeMessage, decodeRecord, recordHash } from '../../../events/log/record.js';
import { identity, subtreeRows, treeHeadOf } from '../../../events/log/rows.js';
import { anyErased, erasures } from '../../../events/model/tables.js';
import { messageOf, Problem } from '../../../events/problem.js';
import type { KeyPair } from '../../../events/signing.js';
import { BlobIndex } from '../../../projections/blob-index.js';
import { LogProjection, recordMessages, type Snapshot } from '../../../projections/log-projection.js';
import type { ProjectionStore } from '../../../projections/store.js';
import type { Outcome } from '../../../protocols/api/wire.js';
import { writeFileAtomically } from '../../platform/files.js';
import type { WholeRecord } from '../../reader/replay/replay.js';
import { wholeRecord } from '../../reader/replay/replay.js';
import { Content } from '../content/content.js';
import { type Broker, Stream } from '../nats/stream.js';
import { Journal } from './journal.js';
import { DamagedLog, damagedAt, type StoredAt, storedRecords } from './read-log.js';

const CHECKPOINT_DELAY_MS = 250;

export interface LogPlace {
  readonly id: LogId;
  readonly machine: Machine;
  readonly broker: Broker;
  readonly siteKey: KeyPair;
  readonly projectionDirectory: string;
  readonly checkpointFile: string;
  /** Sends a one-time notice to the operator's log and to the next user. */
  readonly notify: (notice: string) => void;
}

export class Log<Command = unknown> {
  readonly id: LogId;
  readonly stream: Stream;
  readonly content: Content;
  readonly journal: Journal;
  private readonly place: LogPlace;
  private readonly store: ProjectionStore;
  private readonly projection: LogProjection;
  private checkpointTimer: NodeJS.Timeout | undefined;
  private stopListening: (() => void) | undefined;

  constructor(place: LogPlace, store: ProjectionStore) {
    this.id = place.id;
    this.place = place;
    this.store = store;
    this.stream = new Stream(place.broker, 'log', place.id);
    this.projection = new LogProjection(place.machine, store);
    this.content = new Content(new Stream(place.broker, 'packs', place.id), new BlobIndex(store));
    this.content.isErased = (hash) => {
      const { state } = this.projection;
      return anyErased.get(state) === true && erasures.get(state, hash) !== undefined;
    };
    this.journal = new Journal(place.id, { stream: this.stream, projection: this.projection, content: this.content });
  }

  get size(): number {
    return this.projection.end.n;
  }

  /**
   * Whether this is a copy of another site's log. An empty log counts as one, since no other named log is ever empty.
   */
  get isMirror(): boolean {
    return identity.get(this.snapshot().state)?.site !== this.place.siteKey.publicKey;
  }

  get isUnsealed(): boolean {
    return this.store.isUnsealed;
  }

  get messages(): number {
    return this.projection.end.message;
  }

  snapshot(position?: number): Snapshot {
    return this.projection.snapshot(position);
  }

  /** Submits commands as the site itself, stopping at the first refusal. */
  act(...commands: Command[]): Promise<Outcome[]> {
    return this.journal.submit(
      commands.map((command) => unsignedCommand({ log: this.id, id: newUuid(), actor: SITE_ACTOR, command })),
    );
  }

  checkpoint(size = this.size): string {
    return signCheckpoint(this.place.siteKey, { log: this.id, ...treeHeadOf(this.snapshot().state, size) });
  }

  /** The stored bytes of the records from `first` to `last`, straight from the stream. */
  async *records(first = 1, last = this.size): AsyncGenerator<StoredAt> {
    if (first > last) return;
    const { state } = this.snapshot();
    const message = recordMessages.need(state, first);
    let n = first;
    while (n > 1 && recordMessages.need(state, n - 1) === message) n--;
    for await (const at of storedRecords(this.stream, { n, message }, recordMessages.need(state, last))) {
      if (at.n >= first && at.n <= last) yield at;
    }
  }

  async *wholeRecords(first = 1, last = this.size): AsyncGenerator<WholeRecord & StoredAt> {
    const source = { blobs: this.content, recordError: damagedAt };
    for await (const at of this.records(first, last)) yield Object.assign(await wholeRecord(source, at), at);
  }

  /** Catches up with the stream, and verifies it against the projection and the saved checkpoint. */
  async load(): Promise<void> {
    const { journal, stream, content } = this;
    // Read the checkpoint first: during a rebuild the log is in use, so the checkpoint keeps advancing.
    const kept = this.keptCheckpoint();
    const state = await stream.state();
    if (state !== undefined && state.last < this.messages) journal.damage = await this.shrunkTo(state.last);
    await journal.refresh();
    const packs = await content.packs.state();
    if (packs === undefined || packs.last < content.position) {
      journal.damage ??= new Problem(
        'the stream of file contents is missing, or shorter than it was',
        'Restore a backup: aegis site restore FILE',
      );
    } else await content.catchUp();
    if (kept !== undefined && kept.size > this.size) {
      journal.damage ??= new DamagedLog(
        this.size + 1,
        `is missing: the log is shorter than its last checkpoint, of ${kept.size} records`,
      );
    } else if (kept !== undefined && treeHeadOf(this.snapshot().state, kept.size).root !== kept.root) {
      journal.damage ??= new DamagedLog(kept.size, 'or one before it is not what the last checkpoint covers');
    }
  }

  private async shrunkTo(lastMessage: number): Promise<DamagedLog> {
    const last = lastMessage > 0 ? await this.stream.get(lastMessage) : undefined;
    const kept = last === undefined ? 0 : decodeRecord(decodeMessage(last).at(-1) as Uint8Array).n;
    return new DamagedLog(kept + 1, `is missing: the log is shorter than the ${this.size} records that it had`);
  }

  /** Re-reads every record and verifies its hash, since NATS silently skips corrupt messages. */
  async scan(): Promise<void> {
    const { state } = this.snapshot();
    try {
      if ((await this.stream.state()) === undefined) return;
      for await (const { n, stored } of this.records()) {
        if (recordHash(stored) !== subtreeRows.need(state, 0, n - 1)) throw new DamagedLog(n, 'was altered');
      }
    } catch (error) {
      if (!(error instanceof DamagedLog)) throw error;
      const known = this.journal.damage;
      if (!(known instanceof DamagedLog) || error.record < known.record) this.journal.damage = error;
    }
  }

  /** Starts saving the checkpoint file, and notifying the site's other processes, whenever the log grows. */
  serve(): void {
    const { connection, shared } = this.place.broker;
    const subject = `aegis.news.${this.id}`;
    this.journal.on('moved', () => {
      this.checkpointTimer ??= setTimeout(() => this.saveCheckpoint(), CHECKPOINT_DELAY_MS);
      if (shared) connection.publish(subject, String(this.size));
    });
    if (!shared) return;
    const subscription = connection.subscribe(subject, {
      callback: (_, news) => {
        if (Number(news.string()) > this.size) this.journal.refresh().catch(() => undefined);
      },
    });
    this.stopListening = () => subscription.unsubscribe();
  }

  private keptCheckpoint(): Checkpoint | undefined {
    try {
      return openCheckpoint(readFileSync(this.place.checkpointFile, 'utf8'), this.place.siteKey.publicKey);
    } catch {
      return undefined;
    }
  }

  private saveCheckpoint(): void {
    this.checkpointTimer = undefined;
    try {
      if (!this.journal.damage) writeFileAtomically(this.place.checkpointFile, this.checkpoint());
    } catch (error) {
      this.place.notify(`a checkpoint could not be saved: ${messageOf(error)}`);
    }
  }

  async close(): Promise<void> {
    this.stopListening?.();
    await this.journal.exclusively(async () => {
      clearTimeout(this.checkpointTimer);
      if (this.checkpointTimer !== undefined) this.saveCheckpoint();
      this.journal.damage ??= closing();
      await this.store.close();
    });
  }
}

export const closing = (): Problem => new Problem('the site is stopping or rebuilding', 'Run the command again.');
