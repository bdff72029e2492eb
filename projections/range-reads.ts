// Reads the rows of a listed table in order of key.
import type { Rows, State } from '../events/state/store.js';
import { stateAt } from '../events/state/store.js';

const KEYS_PER_READ = 500;

export interface Range {
  /** From the table's `prefix`. */
  readonly prefix: string;
  /** Keys start after this one, in the direction of reading. */
  readonly after?: string | undefined;
  readonly reverse?: boolean | undefined;
}

export interface KeyRange {
  readonly table: string;
  readonly start: string;
  readonly after: string | undefined;
  readonly reverse: boolean;
  readonly limit: number;
}

export interface OrderedRows extends Rows {
  /** May include keys that have no row. */
  keysWithin(range: KeyRange): Promise<string[]>;
}

/** A state that does not change while it is read. */
export interface Snapshot {
  readonly state: State;
  readonly position: number;
  /** The rows under a table's prefix, in order of key. Each key begins with the prefix. */
  rows<Value>(range: Range): AsyncGenerator<[key: string, value: Value]>;
}

export function snapshotOf(store: OrderedRows, position: number): Snapshot {
  const state = stateAt(store, position);
  return { state, position, rows: (range) => rowsIn(store, state, range) };
}

async function* rowsIn<Value>(store: OrderedRows, state: State, range: Range): AsyncGenerator<[string, Value]> {
  const { prefix, reverse = false } = range;
  const name = prefix.slice(0, prefix.indexOf('/'));
  const table = { name, isFixed: false, isListed: true };
  const start = prefix.slice(name.length + 1);
  let after = range.after?.slice(name.length + 1);
  for (;;) {
    const keys = await store.keysWithin({ table: name, start, after, reverse, limit: KEYS_PER_READ });
    for (const key of keys) {
      const value = state.get(table, key);
      if (value !== undefined) yield [`${name}/${key}`, value as Value];
    }
    if (keys.length < KEYS_PER_READ) return;
    after = keys.at(-1);
  }
}
