// Reads the marks that are stored as text, and keeps each log's way out until the log grows.
import { z } from 'zod';
import type { ChangeId } from '../../events/ids.js';
import { attributedChanges, attributedCount, HIDDEN_CHANGE, hasMark } from '../../events/model/marks.js';
import type { State } from '../../events/state/store.js';
import { type SiteWayOut, Tracer } from '../../events/way-out/withheld.js';
import type { Snapshot } from '../../projections/range-reads.js';
import { Pace } from '../platform/pace.js';
import { Serial } from '../platform/serial.js';
import { type BlobSource, readJson } from './blobs.js';

export interface MarkedLog {
  readonly content: BlobSource;
  snapshot(): Snapshot;
}

export const attributesSchema = z.array(z.tuple([z.string(), z.string()])).catch([]);

/** A way out, with the state that it was worked out from. Offer nothing that is newer than that state. */
export interface Judged extends Snapshot {
  readonly wayOut: SiteWayOut;
}

class MarkReader {
  /** Traces only the changes whose `localOnly` is set, which needs no text to be read. */
  readonly flagTracer = new Tracer();
  private readonly tracer = new Tracer();
  private readonly marked = new Set<ChangeId>();
  private readonly turns = new Serial();
  private read = 0;
  private last: { position: number; wayOut: SiteWayOut } | undefined;

  judge(log: MarkedLog): Promise<Judged> {
    return this.turns.run(async () => {
      const snapshot = log.snapshot();
      const { state, position } = snapshot;
      if (this.last?.position !== position) {
        await this.readAttributes(state, log.content);
        this.last = { position, wayOut: this.tracer.wayOut(state, this.marked) };
      }
      return { ...snapshot, wayOut: this.last.wayOut };
    });
  }

  private async readAttributes(state: State, blobs: BlobSource): Promise<void> {
    const pace = new Pace();
    for (const count = attributedCount.get(state) ?? 0; this.read < count; this.read++) {
      const [id, text] = attributedChanges.need(state, this.read);
      const attributes = attributesSchema.parse(await readJson(blobs, text));
      if (hasMark({ attributes }, HIDDEN_CHANGE)) this.marked.add(id);
      else this.marked.delete(id);
      if (pace.isDue) await pace.giveWay();
    }
  }
}

const readers = new WeakMap<MarkedLog, MarkReader>();

function markReaderOf(log: MarkedLog): MarkReader {
  const reader = readers.get(log) ?? new MarkReader();
  readers.set(log, reader);
  return reader;
}

/** Today's way out of a log. */
export const judgedNow = (log: MarkedLog): Promise<Judged> => markReaderOf(log).judge(log);

/** What rests on changes whose `localOnly` is set. It is quick enough for every view of a change, but is no guard. */
export const flaggedWork = (log: MarkedLog) => markReaderOf(log).flagTracer.hiddenWork(log.snapshot().state);
