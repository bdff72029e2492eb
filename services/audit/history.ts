// A project's whole history, read from a bundle into the same rows that a site keeps.

import { NewerFormat } from '../../events/format.js';
import { applyRecord, EMPTY_LOG } from '../../events/log/apply.js';
import { type Checkpoint, openCheckpoint } from '../../events/log/checkpoint.js';
import type { Machine } from '../../events/log/machine.js';
import type { LogRecord } from '../../events/log/record.js';
import { treeHeadOf } from '../../events/log/rows.js';
import { anyErased, erasures } from '../../events/model/tables.js';
import { messageOf } from '../../events/problem.js';
import type { ProjectEvent } from '../../events/project-events.js';
import { type State, stateAt } from '../../events/state/store.js';
import { type Snapshot, snapshotOf } from '../../projections/log-projection.js';
import { projectWithReadModels } from '../../projections/project/machine.js';
import {
  type BundleFrame,
  type BundleHeader,
  BundleReader,
  Fault,
  FRAME,
  frameAt,
  type ReadAt,
} from '../../protocols/bundle/format.js';
import type { Readable } from '../reader/queries/index.js';
import { ContentsCheck } from '../reader/replay/contents-check.js';
import { badRecord, Rejudge } from '../reader/replay/rejudge.js';
import type { NumberedRecord } from '../reader/replay/replay.js';
import { replay, wholeRecord } from '../reader/replay/replay.js';
import { BundleBlobs } from './bundle-blobs.js';
import { MAX_ROWS_IN_MEMORY, ScratchRows } from './scratch-rows.js';

export type ProjectRecord = Omit<LogRecord, 'events'> & { readonly events: readonly ProjectEvent[] };

/** The interface for listing events, which both a bundle's history and a site's open log implement. */
export interface EventLog extends Readable {
  readonly header: { readonly name: string };
  records(first: number, last: number): AsyncIterable<ProjectRecord>;
}

export class History implements EventLog {
  readonly header: BundleHeader;
  readonly content: BundleBlobs;
  readonly head: Checkpoint;
  /** The result of re-running the rules on every record. Set only if the history was loaded with `judge`. */
  judged: Rejudge | undefined;
  private readonly rows: ScratchRows;
  private readonly offsets: number[] = [];
  private readonly reader: BundleReader;
  private readonly file: ReadAt;

  private constructor(file: ReadAt, rows: ScratchRows) {
    this.rows = rows;
    this.file = file;
    this.reader = new BundleReader(file);
    this.header = this.reader.header;
    this.content = new BundleBlobs(file);
    const head = openCheckpoint(this.header.checkpoint, this.header.site);
    if (head?.log !== this.header.log)
      throw new Fault("the checkpoint in the bundle's header is not signed by its site");
    this.head = head;
  }

  /**
   * Always verifies the hash chain, the checkpoint and the bundle's signature. With `judge`, also verifies every
   * command's signature, every blob and every rule.
   */
  static async load(file: ReadAt, { judge = false, maxRowsInMemory = MAX_ROWS_IN_MEMORY } = {}): Promise<History> {
    const history = new History(file, new ScratchRows(maxRowsInMemory));
    try {
      await history.read(judge);
    } catch (error) {
      await history.close();
      throw error;
    }
    return history;
  }

  /** Deletes the temporary rows. This also happens when the process exits. */
  close(): Promise<void> {
    return this.rows.discard();
  }

  private async read(judge: boolean): Promise<void> {
    const { reader, header, content, head } = this;
    for (let pack = 1; pack <= header.packs; pack++)
      content.add(reader.next(FRAME.pack, `pack ${pack} of the contents`));
    this.judged = judge
      ? new Rejudge(header.log, content, new ContentsCheck(content, { textsOnly: !header.contents }))
      : undefined;
    await this.replayRecords();
    const { state } = this;
    if (treeHeadOf(state, head.size).root !== head.root)
      throw badRecord(head.size, 'or one before it is not what the checkpoint covers', 'wrong-checkpoint');
    reader.finish(header.site);
    this.judged?.checkContents(state);
    if (judge) await content.checkAll();
    if (anyErased.get(state)) content.isErased = (hash) => erasures.get(state, hash) !== undefined;
  }

  get size(): number {
    return this.head.size;
  }

  get state(): State {
    return stateAt(this.rows, this.size);
  }

  snapshot(position = this.size): Snapshot {
    return snapshotOf(this.rows, position);
  }

  frameOf(n: number): BundleFrame {
    return frameAt(this.file, this.offsets[n - 1] ?? 0, FRAME.record, `record ${n}`, n);
  }

  async *records(first = 1, last = this.size): AsyncGenerator<ProjectRecord> {
    const source = { blobs: this.content, recordError: badRecord };
    for (let n = first; n <= last; n++)
      yield (await wholeRecord(source, { n, stored: this.frameOf(n).payload })) as ProjectRecord;
  }

  /** Reads the bundle's records in order, and remembers the offset of each. */
  private *nextRecords(): Generator<NumberedRecord> {
    for (let n = 1; n <= this.size; n++) {
      const { offset, payload, hash } = this.reader.next(FRAME.record, `record ${n}`, n);
      this.offsets.push(offset);
      yield { n, stored: payload, hash };
    }
  }

  private replayRecords(): Promise<void> {
    const { rows, size } = this;
    let end = EMPTY_LOG;
    return replay(this.nextRecords(), {
      blobs: this.content,
      recordError: badRecord,
      judge: this.judged,
      target: () => ({ end, state: stateAt(rows, end.n) }),
      apply(record, hash) {
        end = applyRecord(projectWithReadModels as Machine, rows.overlay, record, hash);
      },
      async afterRecord({ n }) {
        if (rows.isFull(n === size)) await rows.spill();
      },
      // A forged record can violate any assumption that the rules make, so treat an unexpected error as a bad record.
      reword: (n, error) =>
        error instanceof Fault || error instanceof NewerFormat
          ? error
          : badRecord(n, `does not fit the history before it: ${messageOf(error)}`, 'malformed'),
    });
  }
}
