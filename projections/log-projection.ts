// Applies a log's records to a store, and reads the state at any record.
import type { Hash } from '../events/hash.js';
import type { LogEnd } from '../events/log/apply.js';
import { applyRecord, EMPTY_LOG } from '../events/log/apply.js';
import type { Machine } from '../events/log/machine.js';
import type { LogRecord } from '../events/log/record.js';
import type { Rows, State } from '../events/state/store.js';
import { Overlay, stateAt } from '../events/state/store.js';
import { fixedTable } from '../events/state/table.js';
import type { ProjectionStore, Range, RangeRows } from './store.js';

const POSITION_KEY = '#log';

export interface Position extends LogEnd {
  /** The sequence number of the message that holds the record. */
  readonly message: number;
}

export const recordMessages = fixedTable<[record: number], number>('message');

/** How many records the store has applied, or 0 if that cannot be read. */
export function recordsIn(store: ProjectionStore): number {
  try {
    return Number((store.get(POSITION_KEY) as Position).n) || 0;
  } catch {
    return 0;
  }
}

/** A state that does not change while it is read. */
export interface Snapshot {
  readonly state: State;
  readonly position: number;
  /** The rows under a table's prefix, in order of key. */
  rows<Value>(range: Range): AsyncGenerator<[key: string, value: Value]>;
}

export function snapshotOf(store: RangeRows, position: number): Snapshot {
  const state = stateAt(store, position);
  return { state, position, rows: (range) => rowsIn(store, state, range) };
}

async function* rowsIn<Value>(store: RangeRows, state: State, range: Range): AsyncGenerator<[string, Value]> {
  for await (const key of store.keys(range)) {
    const value = state.get(key);
    if (value !== undefined) yield [key, value as Value];
  }
}

/** Records that are applied but not stored yet. */
export class Pending {
  readonly overlay: Overlay;
  end: Position;
  private readonly machine: Machine;

  constructor(machine: Machine, below: Rows, end: Position) {
    this.machine = machine;
    this.overlay = new Overlay(below);
    this.end = end;
  }

  get state(): State {
    return stateAt(this.overlay, this.end.n);
  }

  /** Atomic: if it throws, no row has changed. */
  apply(record: LogRecord, hash: Hash, message: number): void {
    const end = this.overlay.atomically(() => applyRecord(this.machine, this.overlay, record, hash));
    recordMessages.set(this.overlay.draft(record.n), [record.n], message);
    this.end = { ...end, message };
  }
}

export class LogProjection {
  readonly machine: Machine;
  end: Position;
  /** The state after the last stored record. */
  state: State;
  private readonly store: ProjectionStore;

  constructor(machine: Machine, store: ProjectionStore) {
    this.machine = machine;
    this.store = store;
    this.end = (store.get(POSITION_KEY) as Position | undefined) ?? { ...EMPTY_LOG, message: 0 };
    this.state = stateAt(store, this.end.n);
  }

  begin(): Pending {
    return new Pending(this.machine, this.store, this.end);
  }

  /** Starts a new batch on top of one that is still being written. */
  beginAfter({ overlay: { writes }, end }: Pending): Pending {
    const below: Rows = { caches: this.store.caches, get: (key) => writes.get(key) ?? this.store.get(key) };
    return new Pending(this.machine, below, end);
  }

  async commit({ overlay, end }: Pending): Promise<void> {
    await this.store.write(overlay.writes.set(POSITION_KEY, end));
    this.end = end;
    this.state = stateAt(this.store, end.n);
  }

  snapshot(position = this.end.n): Snapshot {
    return snapshotOf(this.store, position);
  }
}
