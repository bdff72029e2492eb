// This process's only writer of a log. Commands are queued and batched into the next message, and at most one append is
// in flight.

import { EventEmitter } from 'node:events';
import type { LogId } from '../../../events/ids.js';
import type { SignedCommand } from '../../../events/log/envelope.js';
import { encodeMessage, MAX_INLINE_BODY_BYTES } from '../../../events/log/record.js';
import { messageOf, Problem } from '../../../events/problem.js';
import type { State } from '../../../events/state/store.js';
import type { LogProjection } from '../../../projections/log-projection.js';
import type { Outcome } from '../../../protocols/api/wire.js';
import { Pace } from '../../platform/pace.js';
import { Serial } from '../../platform/serial.js';
import type { BlobStore } from '../../reader/blobs.js';
import type { Judge, RecordError } from '../../reader/replay/replay.js';
import { replay } from '../../reader/replay/replay.js';
import type { Content } from '../content/content.js';
import { isTransient } from '../nats/requests.js';
import type { Stream } from '../nats/stream.js';
import { admit } from './admit.js';
import { catchUp } from './catch-up.js';
import { DamagedLog } from './read-log.js';

const MAX_MESSAGE_BYTES = 1024 * 1024;
/** The most bytes that MessagePack adds to each record in a message. */
const RECORD_OVERHEAD_BYTES = 5;
/** The rows of an append are stored in one step, during which nothing else is answered. */
const MAX_ROWS_PER_APPEND = 5000;
const RETRY_AFTER_MS = 100;
const GIVE_UP_AFTER_MS = 45_000;

interface Job {
  readonly commands: readonly SignedCommand[];
  readonly outcomes: Outcome[];
  readonly resolve: (outcomes: Outcome[]) => void;
  readonly reject: (error: unknown) => void;
}

/** Another site's records, with the message that they were read from, if they are the whole of one. */
export interface Copied {
  readonly records: readonly Uint8Array[];
  readonly message?: Uint8Array | undefined;
}

interface CopyChecks {
  readonly judge: Judge;
  readonly recordError: RecordError;
  /** Called with the state after the last record. It may throw to reject the copy. */
  confirm(after: State): void;
}

/** The parts of a stream that a journal uses. */
export type JournalStream = Pick<Stream, 'maxMessageBytes' | 'state' | 'read' | 'append'>;
export type JournalContent = BlobStore & Pick<Content, 'catchUp'>;

const isOver = (commands: readonly unknown[], outcomes: readonly Outcome[]): boolean =>
  outcomes.length === commands.length || outcomes.at(-1)?.ok === false;

export class Journal extends EventEmitter<{ moved: [] }> {
  /** Set once the log is known to be damaged. Reads go on, and writes are refused. */
  damage: Problem | undefined;
  private readonly id: LogId;
  private readonly stream: JournalStream;
  private readonly projection: LogProjection;
  private readonly content: JournalContent;
  private readonly serial = new Serial();
  private queue: Job[] = [];

  constructor(id: LogId, parts: { stream: JournalStream; projection: LogProjection; content: JournalContent }) {
    super();
    this.setMaxListeners(0);
    this.id = id;
    this.stream = parts.stream;
    this.projection = parts.projection;
    this.content = parts.content;
  }

  /** Runs commands in order, stopping at the first refusal. Resolves when their records are durable and readable. */
  submit(commands: readonly SignedCommand[]): Promise<Outcome[]> {
    return new Promise((resolve, reject) => {
      this.queue.push({ commands, outcomes: [], resolve, reject });
      void this.serial.run(() => this.drain());
    });
  }

  /** Applies the records that other processes have appended. */
  refresh(): Promise<void> {
    return this.serial.run(() => this.catchUp());
  }

  /**
   * Appends records made by another site. If a check throws, none is stored. Returns false if another process appended
   * first.
   */
  copy(given: readonly Copied[], { judge, recordError, confirm }: CopyChecks): Promise<boolean> {
    return this.serial.run(async () => {
      const { projection, content, stream } = this;
      const pending = projection.begin();
      const { n: size, message: first } = pending.end;
      const groups = this.inMessages(given);
      const placed = groups
        .flatMap(({ records }, index) => records.map((stored) => ({ stored, message: first + index + 1 })))
        .map(({ stored, message }, index) => ({ n: size + index + 1, stored, message }));
      await replay(placed, {
        blobs: content,
        recordError,
        judge,
        target: () => pending,
        apply: (record, hash, { message }) => pending.apply(record, hash, message),
      });
      confirm(pending.state);
      await content.flush();
      const messages = await Promise.all(groups.map(({ records, message }) => message ?? encodeMessage(records)));
      for (const [index, message] of messages.entries())
        if ((await stream.append(message, first + index)) === undefined) return false;
      await projection.commit(pending);
      this.emit('moved');
      return true;
    });
  }

  /** Keeps each message that fits this stream, and joins all other records into new ones. */
  private inMessages(given: readonly Copied[]): Copied[] {
    const groups: Copied[] = [];
    let filling: Uint8Array[] = [];
    let room = 0;
    for (const { records, message } of given) {
      if (message !== undefined && records.length > 0 && message.length <= this.messageRoom) {
        groups.push({ records, message });
        room = 0;
        continue;
      }
      for (const stored of records) {
        if (room <= 0) {
          filling = [];
          groups.push({ records: filling });
          room = this.messageRoom;
        }
        filling.push(stored);
        room -= stored.length + RECORD_OVERHEAD_BYTES;
      }
    }
    return groups;
  }

  /** Records are added to a message until they exceed this size. The margin leaves room for the last one. */
  private get messageRoom(): number {
    return Math.min(this.stream.maxMessageBytes, MAX_MESSAGE_BYTES) - MAX_INLINE_BODY_BYTES - 4096;
  }

  /** Runs a task while no append is in flight. */
  exclusively<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.serial.run(task);
  }

  private async drain(): Promise<void> {
    let progressAt = performance.now();
    while (this.queue.length > 0) {
      try {
        if (this.damage) throw this.damage;
        if (await this.appendNext()) progressAt = performance.now();
        else if (performance.now() - progressAt > GIVE_UP_AFTER_MS) throw new Error('it did not answer in time');
        else await this.catchUp();
      } catch (error) {
        const hint =
          'Check the disk space and NATS with "aegis site status", and see whether the command took effect before you repeat it.';
        const problem =
          error instanceof Problem ? error : new Problem(`the log could not be written: ${messageOf(error)}`, hint);
        for (const job of this.queue.splice(0)) job.reject(problem);
      }
    }
  }

  /**
   * Returns false if the append lost a race or its outcome is unknown. The caller then re-reads the log and retries,
   * which is safe because a command that was already stored gets its original result.
   */
  private async appendNext(): Promise<boolean> {
    const { projection, content, stream } = this;
    const pending = projection.begin();
    const after = pending.end.message;
    const admission = { log: this.id, machine: projection.machine, blobs: content, pending, message: after + 1 };
    const decided = new Map<Job, Outcome[]>();
    const records: Uint8Array[] = [];
    const pace = new Pace();
    let room = this.messageRoom;
    for (const job of [...this.queue]) {
      const outcomes = [...job.outcomes];
      decided.set(job, outcomes);
      try {
        while (!isOver(job.commands, outcomes) && (room > 0 || records.length === 0)) {
          const { outcome, stored } = await admit(admission, job.commands[outcomes.length] as SignedCommand);
          outcomes.push(outcome);
          if (stored === undefined) continue;
          room =
            pending.overlay.versions.length < MAX_ROWS_PER_APPEND ? room - stored.length - RECORD_OVERHEAD_BYTES : 0;
          records.push(stored);
          if (pace.isDue) await pace.giveWay();
        }
      } catch (error) {
        // An error in one command must not fail the rest of the batch.
        this.queue = this.queue.filter((other) => other !== job);
        job.reject(error);
      }
    }
    if (records.length > 0) {
      const [message] = await Promise.all([encodeMessage(records), content.flush()]);
      try {
        if ((await stream.append(message, after)) === undefined) return false;
      } catch (error) {
        if (!isTransient(error)) throw error;
        await new Promise((resolve) => setTimeout(resolve, RETRY_AFTER_MS));
        return false;
      }
      // The records are stored, so their commands have succeeded even if the projection now needs a rebuild.
      await projection.commit(pending).catch((error: unknown) => {
        if (!projection.store.isLost) throw error;
      });
      this.emit('moved');
    }
    for (const [job, outcomes] of decided) {
      for (const outcome of outcomes.slice(job.outcomes.length)) job.outcomes.push(outcome);
      if (isOver(job.commands, outcomes)) job.resolve(outcomes);
    }
    this.queue = this.queue.filter((job) => !isOver(job.commands, job.outcomes));
    return true;
  }

  private async catchUp(): Promise<void> {
    if (this.damage) return;
    const before = this.projection.end.n;
    try {
      await catchUp(this.projection, this.stream, this.content);
      if (this.projection.end.n > before) this.emit('moved');
    } catch (error) {
      if (!(error instanceof DamagedLog)) throw error;
      this.damage = error;
    }
  }
}
