// The one writer of a log in this process. Commands queue; all that wait go into the next message; one append is in flight.
import { EventEmitter } from 'node:events';
import { chainFault } from '../../../events/log/apply.js';
import type { SignedCommand } from '../../../events/log/envelope.js';
import { encodeMessage, type LogRecord, MAX_INLINE_BODY_BYTES, recordHash } from '../../../events/log/record.js';
import { messageOf, Problem } from '../../../events/problem.js';
import type { State } from '../../../events/state/store.js';
import type { LogProjection, Pending } from '../../../projections/log-projection.js';
import type { Outcome } from '../../../protocols/api/wire.js';
import { Serial } from '../../platform/serial.js';
import type { Content } from '../content/content.js';
import { isTransient } from '../nats/requests.js';
import type { Stream } from '../nats/stream.js';
import { admit } from './admit.js';
import { DamagedLog, storedRecords, wholeRecord } from './read-log.js';

const MAX_MESSAGE_BYTES = 1024 * 1024;
const GIVE_UP_AFTER_MS = 45_000;
const ROWS_PER_BATCH = 10_000;

interface Job {
  readonly commands: readonly SignedCommand[];
  readonly outcomes: Outcome[];
  readonly resolve: (outcomes: Outcome[]) => void;
  readonly reject: (error: unknown) => void;
}

interface CopyChecks {
  check(before: Pending, record: LogRecord): Promise<LogRecord>;
  confirm(after: State): Promise<void>;
}

const isOver = (commands: readonly unknown[], outcomes: readonly Outcome[]): boolean =>
  outcomes.length === commands.length || outcomes.at(-1)?.ok === false;

export class Journal extends EventEmitter<{ moved: [] }> {
  /** Set once the log is known to be damaged. Reads go on, and writes are refused. */
  damage: Problem | undefined;
  private readonly id: string;
  private readonly stream: Stream;
  private readonly projection: LogProjection;
  private readonly content: Content;
  private readonly serial = new Serial();
  private queue: Job[] = [];

  constructor(id: string, parts: { stream: Stream; projection: LogProjection; content: Content }) {
    super();
    this.setMaxListeners(0);
    this.id = id;
    this.stream = parts.stream;
    this.projection = parts.projection;
    this.content = parts.content;
  }

  /** Takes commands in order, up to the first that is refused. It returns when their records are on disk and visible. */
  submit(commands: readonly SignedCommand[]): Promise<Outcome[]> {
    return new Promise((resolve, reject) => {
      this.queue.push({ commands, outcomes: [], resolve, reject });
      void this.serial.run(() => this.drain());
    });
  }

  /** Takes in what other processes have appended. */
  refresh(): Promise<void> {
    return this.serial.run(() => this.catchUp());
  }

  /**
   * Appends records that another site made. `check` sees each before it is applied, and `confirm` the state after the last.
   * Either may throw, and then nothing is stored. False if another process wrote first.
   */
  copy(records: readonly Uint8Array[], { check, confirm }: CopyChecks): Promise<boolean> {
    return this.serial.run(async () => {
      const { projection, content, stream } = this;
      const pending = projection.begin();
      const first = pending.end.message;
      const groups: Uint8Array[][] = [];
      let room = 0;
      for (const stored of records) {
        if (room <= 0) {
          groups.push([]);
          room = this.messageRoom;
        }
        const record = await wholeRecord(content, { n: pending.end.n + 1, stored });
        pending.apply(await check(pending, record), recordHash(stored), first + groups.length);
        groups.at(-1)?.push(stored);
        room -= stored.length + 5;
      }
      await Promise.all([confirm(pending.state), content.flush()]);
      for (const [index, group] of groups.entries())
        if ((await stream.append(await encodeMessage(group), first + index)) === undefined) return false;
      await projection.commit(pending);
      this.emit('moved');
      return true;
    });
  }

  /** The record that overruns it still fits. */
  private get messageRoom(): number {
    return Math.min(this.stream.maxMessageBytes, MAX_MESSAGE_BYTES) - MAX_INLINE_BODY_BYTES - 4096;
  }

  /** Runs a task with no append under way. */
  exclusively<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.serial.run(task);
  }

  private async drain(): Promise<void> {
    for (let progressAt = performance.now(); this.queue.length > 0; ) {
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

  /** False if the append clashed or its fate is unknown. Reading the log then settles it, since a repeat gets its first answer. */
  private async appendNext(): Promise<boolean> {
    const { projection, content, stream } = this;
    const pending = projection.begin();
    const after = pending.end.message;
    const admission = { log: this.id, machine: projection.machine, blobs: content, pending, message: after + 1 };
    const decided = new Map<Job, Outcome[]>();
    const records: Uint8Array[] = [];
    let room = this.messageRoom;
    for (const job of [...this.queue]) {
      const outcomes = [...job.outcomes];
      decided.set(job, outcomes);
      try {
        while (!isOver(job.commands, outcomes) && (room > 0 || records.length === 0)) {
          const { outcome, stored } = await admit(admission, job.commands[outcomes.length] as SignedCommand);
          outcomes.push(outcome);
          if (stored !== undefined) room -= stored.length + 5;
          if (stored !== undefined) records.push(stored);
        }
      } catch (error) {
        // One command's fault must not fail the others.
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
        await new Promise((resolve) => setTimeout(resolve, 100));
        return false;
      }
      await projection.commit(pending);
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
    const { projection, stream } = this;
    const before = projection.end;
    let storing: Promise<void> | undefined;
    try {
      const state = await stream.state();
      if (state === undefined) throw new DamagedLog(1, 'is missing, with all the others: the stream is gone');
      if (state.last < before.message) throw new DamagedLog(before.n, 'is missing: the log is shorter than it was');
      if (state.last === before.message) return;
      await this.content.catchUp();
      let pending = projection.begin();
      for await (const at of storedRecords(stream, { n: before.n + 1, message: before.message + 1 }, state.last)) {
        const record = await wholeRecord(this.content, at);
        const fault = chainFault(pending.end, record);
        if (fault !== undefined) throw new DamagedLog(at.n, fault);
        pending.apply(record, recordHash(at.stored), at.message);
        if (!at.lastInMessage || (at.message < state.last && pending.overlay.writes.size < ROWS_PER_BATCH)) continue;
        // LevelDB writes on another thread while the next records are applied.
        await storing;
        storing = projection.commit(pending);
        storing.catch(() => undefined);
        pending = projection.beginAfter(pending);
      }
      await storing;
      this.emit('moved');
    } catch (error) {
      await storing;
      if (!(error instanceof DamagedLog)) throw error;
      this.damage = error;
    }
  }
}
