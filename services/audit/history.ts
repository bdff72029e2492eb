// A project's whole history, read from a bundle into the same rows that a site keeps.

import { NewerFormat } from '../../events/format.js';
import type { Hash } from '../../events/hash.js';
import { applyRecord, EMPTY_LOG, type LogEnd } from '../../events/log/apply.js';
import { type Checkpoint, openCheckpoint } from '../../events/log/checkpoint.js';
import type { Machine } from '../../events/log/machine.js';
import type { LogRecord } from '../../events/log/record.js';
import { subtreesOf, treeHeadOf } from '../../events/log/rows.js';
import { anyErased, erasures } from '../../events/model/tables.js';
import { messageOf } from '../../events/problem.js';
import { projectMachine } from '../../events/project.js';
import type { ProjectEvent } from '../../events/project-events.js';
import { Overlay, type State, stateAt } from '../../events/state/store.js';
import { fixedTable } from '../../events/state/table.js';
import { projectWithReadModels } from '../../projections/project/machine.js';
import { type Snapshot, snapshotOf } from '../../projections/range-reads.js';
import { ROWS_PER_BATCH } from '../../projections/store/store.js';
import {
  type BundleFrame,
  type BundleHeader,
  BundleReader,
  Fault,
  FRAME,
  frameAt,
  type ReadAt,
} from '../../protocols/bundle/format.js';
import { Pace } from '../platform/pace.js';
import { Workers } from '../platform/workers.js';
import type { Readable } from '../reader/queries/index.js';
import { ContentsCheck } from '../reader/replay/contents-check.js';
import { badRecord, type Findings, Rejudge } from '../reader/replay/rejudge.js';
import type { NumberedRecord } from '../reader/replay/replay.js';
import { replay, wholeRecord } from '../reader/replay/replay.js';
import { scan } from '../reader/replay/scan.js';
import { BundleBlobs, type FetchBlobs } from './bundle-blobs.js';
import { removeScratch, type ScratchRows, scratchRows } from './scratch-rows.js';

const BLOBS_PER_ROW = 1000;

export type ProjectRecord = Omit<LogRecord, 'events'> & { readonly events: readonly ProjectEvent[] };

/** The interface for listing events, which both a bundle's history and a site's open log implement. */
export interface EventLog extends Readable {
  readonly header: { readonly name: string };
  records(first: number, last: number): AsyncIterable<ProjectRecord>;
}

/** What a later verification needs, beside the rows, to go on from a history that was found sound. */
export interface Verified {
  readonly checkpoint: string;
  /** The last verification that read everything. */
  readonly lastFull: { readonly records: number; readonly time: number };
  readonly packs: number;
  readonly blobRows: number;
  readonly findings: Findings;
}

/** How far a history's rows reach. */
export interface Progress extends LogEnd {
  readonly verified?: Verified;
}

const verifiedBlobs = fixedTable<[index: number], readonly (readonly [Hash, size: number])[]>('verified-blobs');

export interface LoadOptions {
  /** Also verify every command's signature, every blob and every rule. */
  readonly judge?: boolean;
  /** False leaves out the rows that only queries read. */
  readonly readModels?: boolean;
  /** If they are of a verified history, only what came after it is judged. */
  readonly rows?: ScratchRows<Progress> | undefined;
  /** For a bundle that leaves out the verified part. */
  readonly fetchBlobs?: FetchBlobs | undefined;
}

export class History implements EventLog {
  readonly header: BundleHeader;
  readonly content: BundleBlobs;
  readonly head: Checkpoint;
  /** The result of re-running the rules on every record. Set only if the history was loaded with `judge`. */
  judged: Rejudge | undefined;
  /** Where the rows stood before this bundle was read. */
  private readonly start: Progress;
  private readonly rows: ScratchRows<Progress>;
  private readonly offsets: number[] = [];
  private readonly reader: BundleReader;
  private readonly file: ReadAt;

  private constructor(file: ReadAt, rows: ScratchRows<Progress>) {
    this.rows = rows;
    this.start = rows.store.end ?? EMPTY_LOG;
    this.file = file;
    this.reader = new BundleReader(file);
    this.header = this.reader.header;
    this.content = new BundleBlobs(file);
    const head = openCheckpoint(this.header.checkpoint, this.header.site);
    if (head?.log !== this.header.log)
      throw new Fault("the checkpoint in the bundle's header is not signed by its site");
    this.head = head;
  }

  /** Always verifies the hash chain, the checkpoint and the bundle's signature. */
  static async load(file: ReadAt, options: LoadOptions = {}): Promise<History> {
    const { rows = scratchRows() } = options;
    const workers = new Workers();
    try {
      const history = new History(file, rows);
      await history.read(options, workers);
      return history;
    } catch (error) {
      await discard(rows);
      throw error;
    } finally {
      await workers.stop();
    }
  }

  /** Deletes the temporary rows. This also happens when the process exits. */
  close(): Promise<void> {
    return discard(this.rows);
  }

  private async read({ judge, readModels = true, fetchBlobs }: LoadOptions, workers: Workers): Promise<void> {
    const { reader, header, content, head, start } = this;
    const { verified } = start;
    const { after = { records: 0, packs: 0 } } = header;
    if (after.records > start.n || after.packs > (verified?.packs ?? 0) || head.size < start.n)
      throw new Fault('the bundle holds only a part of its history');
    const pace = new Pace();
    for (let pack = after.packs + 1; pack <= header.packs; pack++) {
      content.add(reader.next(FRAME.pack, `pack ${pack} of the contents`), pack <= (verified?.packs ?? 0));
      if (pace.isDue) await pace.giveWay();
    }
    for (let index = 0; index < (verified?.blobRows ?? 0); index++)
      content.addVerified(verifiedBlobs.need(this.state, index), fetchBlobs);
    const contents = new ContentsCheck(content, { textsOnly: !header.contents });
    this.judged = judge ? new Rejudge(header.log, content, contents, workers) : undefined;
    if (verified) this.judged?.resumeAfter(start.n, verified.findings);
    const blobChecks = judge ? content.checkOn(workers) : [];
    await scan(this.nextRecords(after.records + 1, start.n), subtreesOf(this.state), badRecord);
    await this.replayRecords((readModels ? projectWithReadModels : projectMachine) as Machine);
    const { state } = this;
    if (treeHeadOf(state, head.size).root !== head.root)
      throw badRecord(head.size, 'or one before it is not what the checkpoint covers', 'wrong-checkpoint');
    reader.finish(header.site);
    this.judged?.checkContents(state);
    await workers.helpAll();
    for (const finish of blobChecks) await finish();
    if (anyErased.get(state)) content.isErased = (hash) => erasures.get(state, hash) !== undefined;
  }

  /** Marks the rows as those of a sound history, writes them out, and returns the path of their file. */
  async saveAsVerified(): Promise<string> {
    const { store, path } = this.rows;
    const overlay = new Overlay();
    const blobs = this.content.newlyVerified();
    let blobRows = this.start.verified?.blobRows ?? 0;
    for (let first = 0; first < blobs.length; first += BLOBS_PER_ROW)
      verifiedBlobs.set(overlay.draft(this.size), [blobRows++], blobs.slice(first, first + BLOBS_PER_ROW));
    const { checkpoint, packs } = this.header;
    const findings = (this.judged as Rejudge).findings;
    const lastFull = this.start.verified?.lastFull ?? { records: this.size, time: Date.now() };
    const verified = { checkpoint, lastFull, packs, blobRows, findings };
    await store.write(overlay, this.size, { ...(store.end as Progress), verified });
    await store.save();
    await store.close();
    return path;
  }

  get size(): number {
    return this.head.size;
  }

  get state(): State {
    return stateAt(this.rows.store, this.size);
  }

  snapshot(position = this.size): Snapshot {
    return snapshotOf(this.rows.store, position);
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
  private *nextRecords(first: number, last: number): Generator<NumberedRecord> {
    for (let n = first; n <= last; n++) {
      const { offset, payload, hash } = this.reader.next(FRAME.record, `record ${n}`, n);
      this.offsets[n - 1] = offset;
      yield { n, stored: payload, hash };
    }
  }

  private replayRecords(machine: Machine): Promise<void> {
    const { size } = this;
    const { store } = this.rows;
    let end: LogEnd = this.start;
    let overlay = new Overlay(store);
    return replay(this.nextRecords(end.n + 1, size), {
      blobs: this.content,
      recordError: badRecord,
      judge: this.judged,
      target: () => ({ end, state: stateAt(overlay, end.n) }),
      apply(record, hash) {
        end = applyRecord(machine, overlay, record, hash);
      },
      async afterRecord({ n }) {
        if (n < size && overlay.versions.length < ROWS_PER_BATCH) return;
        await store.write(overlay, n, end);
        overlay = new Overlay(store);
      },
      // A forged record can violate any assumption that the rules make, so treat an unexpected error as a bad record.
      reword: (n, error) =>
        error instanceof Fault || error instanceof NewerFormat || store.isLost
          ? error
          : badRecord(n, `does not fit the history before it: ${messageOf(error)}`, 'malformed'),
    });
  }
}

async function discard({ store, path }: ScratchRows<Progress>): Promise<void> {
  await store.close();
  removeScratch(path);
}
