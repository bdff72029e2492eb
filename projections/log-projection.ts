// Applies a log's records to a store, and reads the state at any record.
import type { Hash } from '../events/hash.js';
import type { LogEnd } from '../events/log/apply.js';
import { applyRecord, EMPTY_LOG } from '../events/log/apply.js';
import type { Machine } from '../events/log/machine.js';
import type { LogRecord } from '../events/log/record.js';
import type { Caches } from '../events/state/caches.js';
import type { RowKey, Rows, State, TableKind } from '../events/state/store.js';
import { Overlay, stateAt } from '../events/state/store.js';
import { fixedTable } from '../events/state/table.js';
import { type KeyRange, type OrderedRows, type Snapshot, snapshotOf } from './range-reads.js';
import type { RowStore } from './store/store.js';

export interface Position extends LogEnd {
  /** The sequence number of the last message whose records are all applied. */
  readonly message: number;
}

type RecordPlace = readonly [message: number, firstRecord: number];

export const recordMessages = fixedTable<[record: number], RecordPlace>('message');

/** Records that are applied but not stored yet. */
export class Pending {
  readonly overlay: Overlay;
  end: Position;
  private place: RecordPlace | undefined;
  private readonly machine: Machine;

  constructor(machine: Machine, below: Rows, end: Position) {
    this.machine = machine;
    this.overlay = new Overlay(below);
    this.end = end;
    this.place = recordMessages.get(this.state, end.n);
  }

  get state(): State {
    return stateAt(this.overlay, this.end.n);
  }

  /** Atomic: if it throws, no row has changed. */
  apply(record: LogRecord, hash: Hash, message: number, endsMessage = true): void {
    const { n, time } = this.overlay.atomically(() => applyRecord(this.machine, this.overlay, record, hash));
    if (this.place?.[0] !== message) this.place = [message, n];
    recordMessages.set(this.overlay.draft(n), [n], this.place);
    this.end = { n, hash, time, message: endsMessage ? message : message - 1 };
  }
}

/** States read through this object, so they stay valid when its store is replaced. */
export class LogProjection implements OrderedRows {
  readonly machine: Machine;
  readonly caches: Caches;
  store: RowStore<Position>;

  constructor(machine: Machine, store: RowStore<Position>) {
    this.machine = machine;
    this.caches = store.caches;
    this.store = store;
  }

  get end(): Position {
    return this.store.end ?? { ...EMPTY_LOG, message: 0 };
  }

  /** The state after the last stored record. */
  get state(): State {
    return stateAt(this, this.end.n);
  }

  get(table: TableKind, key: RowKey, position: number): unknown {
    return this.store.get(table, key, position);
  }

  keysWithin(range: KeyRange): Promise<string[]> {
    return this.store.keysWithin(range);
  }

  begin(): Pending {
    return new Pending(this.machine, this, this.end);
  }

  async commit({ overlay, end }: Pending): Promise<void> {
    await this.store.write(overlay, end.n, end);
  }

  /** Takes over the store of a projection that was rebuilt to the same record. */
  adopt({ store }: LogProjection): Promise<void> {
    return store.replace(this.store, () => {
      this.store = store;
    });
  }

  snapshot(position = this.end.n): Snapshot {
    return snapshotOf(this, position);
  }
}
