// A typed view of the rows that share a prefix.
import type { Draft, State } from './store.js';
import { FIXED } from './store.js';

type Part = string | number;
type Absent = null | undefined;

const isWhole = (key: readonly (Part | Absent)[]): key is readonly Part[] =>
  key.every((part) => part !== null && part !== undefined);

export interface Table<Key extends readonly Part[], Value> {
  /** A key with an absent part has no row, so an optional reference can be followed directly. */
  get(state: State, ...key: { [Index in keyof Key]: Key[Index] | Absent }): Value | undefined;
  /** Like `get`, but throws if the row is missing. Use it when a missing row is a broken invariant, not bad input. */
  need(state: State, ...key: Key): Value;
  set(draft: Draft, key: Key, value: Value | undefined): void;
  /** The common prefix of the keys that start with these parts, for a range read. */
  prefix(...parts: Part[]): string;
}

// Numbers are zero-padded so that keys sort in numeric order.
const textOf = (part: Part): string => (typeof part === 'number' ? String(part).padStart(10, '0') : part);

export function table<Key extends readonly Part[], Value>(name: string): Table<Key, Value> {
  const start = `${name}/`;
  const keyOf = (key: readonly Part[]): string => {
    let text = start;
    for (let index = 0; index < key.length; index++) text += (index > 0 ? '/' : '') + textOf(key[index] as Part);
    return text;
  };
  return {
    get: (state, ...key) => (isWhole(key) ? (state.get(keyOf(key)) as Value | undefined) : undefined),
    need(state, ...key) {
      const value = state.get(keyOf(key));
      if (value === undefined) throw new Error(`the row ${keyOf(key)} is missing`);
      return value as Value;
    },
    set: (draft, key, value) => draft.set(keyOf(key), value),
    prefix: (...parts) => keyOf([...parts, '']),
  };
}

export const fixedTable = <Key extends readonly Part[], Value>(name: string): Table<Key, Value> =>
  table<Key, Value>(`${FIXED}${name}`);
