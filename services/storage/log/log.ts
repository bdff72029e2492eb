// An open log: its streams, read models, writer and checkpoint.

import { readFileSync } from 'node:fs';
import type { LogId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { type Checkpoint, openCheckpoint, signCheckpoint } from '../../../events/log/checkpoint.js';
import { SITE_ACTOR, unsignedCommand } from '../../../events/log/envelope.js';
import type { Machine } from '../../../events/log/machine.js';
import { decodeMessage, decodeRecord } from '../../../events/log/record.js';
import { identity, subtreesOf, treeHeadOf } from '../../../events/log/rows.js';
import { anyErased, erasures } from '../../../events/model/tables.js';
import { messageOf, Problem } from '../../../events/problem.js';
import type { KeyPair } from '../../../events/signing.js';
import { BlobIndex, type IndexedPacks } from '../../../projections/blob-index.js';
import { LogProjection, type Position, recordMessages } from '../../../projections/log-projection.js';
import type { Snapshot } from '../../../projections/range-reads.js';
import type { RowStore } from '../../../projections/store/store.js';
import type { Outcome } from '../../../protocols/api/wire.js';
import { writeFileAtomically } from '../../platform/files.js';
import { Pace } from '../../platform/pace.js';
import { Serial } from '../../platform/serial.js';
import type { WholeRecord } from '../../reader/replay/replay.js';
import { wholeRecord } from '../../reader/replay/replay.js';
import { scan } from '../../reader/replay/scan.js';
import { Content } from '../content/content.js';
import { type Broker, Stream } from '../nats/stream.js';
import { checkpointFault, packsProblem, shorterThan } from './damage.js';
import type { Reach } from './high-water.js';
import { Journal } from './journal.js';
import type { ProjectionFiles } from './projection-files.js';
import { DamagedLog, damagedAt, type StoredAt, storedRecords } from './read-log.js';
import { rebuild, reindexContent } from './rebuild.js';

const CHECKPOINT_DELAY_MS = 250;

export interface LogPlace {
  readonly id: LogId;
  readonly machine: Machine;
  readonly broker: Broker;
  readonly siteKey: KeyPair;
  readonly files: ProjectionFiles;
  readonly checkpointFile: string;
  /** Sends a one-time notice to the operator's log and to the next user. */
  readonly notify: (notice: string) => void;
}

/** What was found in a log's projection directory. */
interface Kept {
  readonly rows: RowStore<Position>;
  readonly blobs: RowStore<IndexedPacks>;
  readonly reach: Reach;
}

export class Log<Command = unknown> {
  readonly id: LogId;
  readonly stream: Stream;
  readonly content: Content;
  readonly journal: Journal;
  private readonly place: LogPlace;
  private reach: Reach;
  private readonly projection: LogProjection;
  private readonly rebuilding = new Serial();
  private isClosed = false;
  private checkpointTimer: NodeJS.Timeout | undefined;
  private stopListening: (() => void) | undefined;

  constructor(place: LogPlace, { rows, blobs, reach }: Kept) {
    this.id = place.id;
    this.place = place;
    this.reach = reach;
    this.stream = new Stream(place.broker, 'log', place.id);
    this.projection = new LogProjection(place.machine, rows);
    this.content = new Content(new Stream(place.broker, 'packs', place.id), new BlobIndex(blobs));
    this.content.isErased = (hash) => {
      const { state } = this.projection;
      return anyErased.get(state) === true && erasures.get(state, hash) !== undefined;
    };
    this.journal = new Journal(place.id, { stream: this.stream, projection: this.projection, content: this.content });
    this.journal.on('moved', () => this.noteReach(false));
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

  /** Whether the projection's files were deleted or damaged while the log was open. `rebuild` mends that. */
  get hasLostProjection(): boolean {
    return this.projection.store.isLost || this.content.index.store.isLost;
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
    const [message, n] = recordMessages.need(state, first);
    for await (const at of storedRecords(this.stream, { n, message }, recordMessages.need(state, last)[0], first)) {
      if (at.n <= last) yield at;
    }
  }

  async *wholeRecords(first = 1, last = this.size): AsyncGenerator<WholeRecord & StoredAt> {
    const source = { blobs: this.content, recordError: damagedAt };
    const pace = new Pace();
    for await (const at of this.records(first, last)) {
      yield Object.assign(await wholeRecord(source, at), at);
      if (pace.isDue) await pace.giveWay();
    }
  }

  /** Catches up with the streams, and verifies them against the projection and the saved checkpoint. */
  async load(): Promise<void> {
    const { journal, stream, content } = this;
    const [state, packs] = await Promise.all([stream.state(), content.packs.state()]);
    const { n, message } = this.reach.n > this.size ? this.reach : this.projection.end;
    const shrunk = state !== undefined && state.last < message ? await this.shrunkTo(state.last, n) : undefined;
    if (state === undefined || state.last >= this.messages) await journal.refresh();
    const packsDamage = packsProblem(content, packs);
    journal.damage = shrunk ?? journal.damage ?? packsDamage;
    if (packsDamage === undefined) await content.catchUp();
    // An erasure deletes packs before it renews the index, and may have been interrupted.
    const deleted = packs === undefined ? 0 : packs.last - packs.count;
    if (journal.damage === undefined && deleted > content.index.absent) await reindexContent(content, this.place.files);
    journal.damage ??= checkpointFault(this.projection, this.keptCheckpoint());
  }

  private async shrunkTo(lastMessage: number, had: number): Promise<DamagedLog> {
    const last = lastMessage > 0 ? await this.stream.get(lastMessage) : undefined;
    return shorterThan(had, last === undefined ? 0 : decodeRecord(decodeMessage(last).at(-1) as Uint8Array).n);
  }

  /** Re-reads records, since NATS silently skips corrupt messages. What is wrong becomes the journal's damage. */
  async scan(first: number, last: number): Promise<void> {
    try {
      if ((await this.stream.state()) === undefined) return;
      await scan(this.records(first, last), subtreesOf(this.projection.state), damagedAt);
    } catch (error) {
      if (!(error instanceof DamagedLog)) throw error;
      const known = this.journal.damage;
      if (!(known instanceof DamagedLog) || error.record < known.record) this.journal.damage = error;
    }
  }

  /** Runs a task that deletes packs, and then indexes the rest anew, which leaves no trace of what they held. */
  rewritePacks(task: () => Promise<void>): Promise<void> {
    return this.rebuilding.run(async () => {
      await task();
      await reindexContent(this.content, this.place.files);
    });
  }

  rebuild(): Promise<void> {
    const { stream, content, journal, projection, place } = this;
    const knownSize = (): number => {
      if (this.isClosed) throw closing();
      return Math.max(this.size, this.reach.n);
    };
    return this.rebuilding.run(() =>
      rebuild({ stream, content, journal, projection, files: place.files, kept: this.keptCheckpoint(), knownSize }),
    );
  }

  private noteReach(isSaved: boolean): void {
    const { n, message } = this.projection.end;
    if (n < this.reach.n) return;
    this.reach = { n, message, isSaved };
    this.place.files.highWater.write(this.reach);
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
      this.isClosed = true;
      const stores = [this.projection.store, this.content.index.store];
      // A snapshot that cannot be written, as on a full disk, only makes the next start slower.
      const [rows] = await Promise.allSettled(stores.map((store) => store.save()));
      if (rows?.status === 'fulfilled') this.noteReach(true);
      await Promise.all(stores.map((store) => store.close()));
    });
  }
}

const closing = (): Problem => new Problem('the site is stopping', 'Run the command again.');
