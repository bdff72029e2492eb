// A project's whole history, read from a bundle into the same rows that a site keeps.

import { NewerFormat } from '../../events/format.js';
import { applyRecord, chainFault, EMPTY_LOG } from '../../events/log/apply.js';
import { type Checkpoint, openCheckpoint } from '../../events/log/checkpoint.js';
import type { Machine } from '../../events/log/machine.js';
import { decodeBody, decodeRecord, type LogRecord } from '../../events/log/record.js';
import { treeHeadOf } from '../../events/log/rows.js';
import { anyErased, erasures } from '../../events/model/tables.js';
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
import { BundleBlobs } from './bundle-blobs.js';
import { ContentsCheck } from './contents-check.js';
import { badRecord, Rejudge } from './rejudge.js';
import { MAX_ROWS_IN_MEMORY, ScratchRows } from './scratch-rows.js';

export type ProjectRecord = Omit<LogRecord, 'events'> & { readonly events: readonly ProjectEvent[] };

/** What listing events needs: a bundle's history, or a site's open log. */
export interface Chronicle extends Readable {
  readonly header: { readonly name: string };
  records(first: number, last: number): AsyncIterable<ProjectRecord>;
}

export class History implements Chronicle {
  readonly header: BundleHeader;
  readonly content: BundleBlobs;
  readonly head: Checkpoint;
  /** What judging it again found, if that was asked for. */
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

  /** Always checks the chain, the checkpoint and the seal. With `judge`, also every signature, blob and rule. */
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

  /** The end of the process does this too. */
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
    try {
      await this.replay();
    } finally {
      // A false signature on an earlier record is the first fault.
      await this.judged?.settle();
    }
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
    for (let n = first; n <= last; n++) yield (await this.decode(n, this.frameOf(n))) as ProjectRecord;
  }

  private async decode(n: number, { payload }: BundleFrame): Promise<LogRecord> {
    try {
      const record = decodeRecord(payload);
      return 'body' in record ? { ...record, ...decodeBody(await this.content.read(record.body)) } : record;
    } catch (error) {
      throw error instanceof NewerFormat ? error : badRecord(n, 'cannot be read', 'malformed');
    }
  }

  private async replay(): Promise<void> {
    let end = EMPTY_LOG;
    for (let n = 1; n <= this.size; n++) {
      const frame = this.reader.next(FRAME.record, `record ${n}`, n);
      const record = await this.decode(n, frame);
      const fault = chainFault(end, record);
      if (fault !== undefined) throw badRecord(n, fault, 'broken-chain');
      this.offsets.push(frame.offset);
      try {
        const judged = await this.judged?.check(stateAt(this.rows, n - 1), record);
        end = applyRecord(projectWithReadModels as Machine, this.rows.overlay, judged ?? record, frame.hash);
      } catch (error) {
        if (error instanceof Fault || error instanceof NewerFormat) throw error;
        throw badRecord(n, `does not fit the history before it: ${(error as Error).message}`, 'malformed');
      }
      if (this.rows.isFull(n === this.size)) await this.rows.spill();
    }
  }
}
