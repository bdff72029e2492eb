// A project's whole history, read from a bundle into the same rows that a site keeps.
import { applyRecord, chainFault, EMPTY_LOG } from '../../events/log/apply.js';
import { type Checkpoint, openCheckpoint } from '../../events/log/checkpoint.js';
import type { Machine } from '../../events/log/machine.js';
import { decodeBody, decodeRecord, type LogRecord, NewerFormat } from '../../events/log/record.js';
import { treeHeadOf } from '../../events/log/rows.js';
import { erasures } from '../../events/model/tables.js';
import { projectMachine } from '../../events/project.js';
import type { ProjectEvent } from '../../events/project-events.js';
import { Overlay, type State, stateAt } from '../../events/state/store.js';
import type { Snapshot } from '../../projections/log-projection.js';
import type { Range } from '../../projections/store.js';
import {
  type BundleFrame,
  type BundleHeader,
  BundleReader,
  Fault,
  FRAME,
  frameAt,
  type ReadAt,
} from '../../protocols/bundle/format.js';
import type { Readable } from '../queries/index.js';
import { BundleBlobs } from './bundle-blobs.js';
import { badRecord, Rejudge } from './rejudge.js';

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
  private readonly rows = new Overlay();
  private readonly offsets: number[] = [];
  private readonly keysByPrefix = new Map<string, string[]>();
  private readonly reader: BundleReader;
  private readonly file: ReadAt;

  private constructor(file: ReadAt) {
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
  static async load(file: ReadAt, { judge = false } = {}): Promise<History> {
    const history = new History(file);
    const { reader, header, content, head } = history;
    for (let pack = 1; pack <= header.packs; pack++)
      content.add(reader.next(FRAME.pack, `pack ${pack} of the contents`));
    history.judged = judge ? new Rejudge(header, content) : undefined;
    try {
      await history.replay();
    } finally {
      // A false signature on an earlier record is the first fault.
      await history.judged?.settle();
    }
    if (treeHeadOf(history.state, head.size).root !== head.root)
      throw badRecord(head.size, 'or one before it is not what the checkpoint covers', 'wrong-checkpoint');
    reader.finish(header.site);
    history.judged?.checkContents(history.state);
    if (judge) await content.checkAll();
    content.isErased = (hash) => erasures.get(history.state, hash) !== undefined;
    return history;
  }

  get size(): number {
    return this.head.size;
  }

  get state(): State {
    return stateAt(this.rows, this.size);
  }

  snapshot(position = this.size): Snapshot {
    const state = stateAt(this.rows, position);
    const keysUnder = (prefix: string): string[] => this.keysUnder(prefix);
    async function* rows<Value>({ prefix, after, reverse }: Range): AsyncGenerator<[string, Value]> {
      for (const key of reverse ? keysUnder(prefix).toReversed() : keysUnder(prefix)) {
        if (after !== undefined && (reverse ? key >= after : key <= after)) continue;
        const value = state.get(key);
        if (value !== undefined) yield [key, value as Value];
      }
    }
    return { state, position, rows };
  }

  frameOf(n: number): BundleFrame {
    return frameAt(this.file, this.offsets[n - 1] ?? 0, FRAME.record, `record ${n}`, n);
  }

  async *records(first = 1, last = this.size): AsyncGenerator<ProjectRecord> {
    for (let n = first; n <= last; n++) yield (await this.decode(n, this.frameOf(n))) as ProjectRecord;
  }

  private keysUnder(prefix: string): string[] {
    const name = prefix.slice(0, prefix.indexOf('/') + 1);
    let keys = this.keysByPrefix.get(name);
    if (keys === undefined) {
      keys = [];
      for (const key of this.rows.writes.keys()) if (key.startsWith(name)) keys.push(key);
      this.keysByPrefix.set(name, keys.sort());
    }
    return keys.filter((key) => key.startsWith(prefix));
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
        await this.judged?.check(stateAt(this.rows, n - 1), record);
        end = applyRecord(projectMachine as Machine, this.rows, record, frame.hash);
      } catch (error) {
        if (error instanceof Fault || error instanceof NewerFormat) throw error;
        throw badRecord(n, `does not fit the history before it: ${(error as Error).message}`, 'malformed');
      }
    }
  }
}
