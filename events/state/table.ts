// A typed view of one table's rows.
import type { Draft, RowKey, State, TableKind } from './store.js';

type Part = string | number;
type Absent = null | undefined;
/** A key has at most two parts. */
type Parts = readonly [] | readonly [Part] | readonly [Part, Part];

export interface Table<Key extends Parts, Value> extends TableKind {
  /** A key with an absent part has no row, so an optional reference can be followed directly. */
  get(state: State, ...key: { [Index in keyof Key]: Key[Index] | Absent }): Value | undefined;
  /** Like `get`, but throws if the row is missing. Use it when a missing row is a broken invariant, not bad input. */
  need(state: State, ...key: Key): Value;
  set(draft: Draft, key: Key, value: Value | undefined): void;
}

export interface ListedTable<Key extends Parts, Value> extends Table<Key, Value> {
  /** The common prefix of the keys that start with these parts, for a range read. */
  prefix(...parts: Part[]): string;
}

class RowTable<Key extends Parts, Value> implements ListedTable<Key, Value> {
  readonly name: string;
  readonly isFixed: boolean;
  readonly isListed: boolean;

  constructor(name: string, kind: 'plain' | 'fixed' | 'listed') {
    this.name = name;
    this.isFixed = kind === 'fixed';
    this.isListed = kind === 'listed';
  }

  /** In a listed table numbers are zero-padded, so that keys sort in numeric order. */
  private partOf(part: Part): Part {
    return this.isListed && typeof part === 'number' ? String(part).padStart(10, '0') : part;
  }

  private keyOf(parts: readonly (Part | Absent)[]): RowKey | undefined {
    if (parts.length === 0) return '';
    const first = parts[0];
    if (first === null || first === undefined) return undefined;
    if (parts.length === 1) return this.partOf(first);
    const second = parts[1];
    return second === null || second === undefined ? undefined : `${this.partOf(first)}/${this.partOf(second)}`;
  }

  get(state: State, ...parts: readonly (Part | Absent)[]): Value | undefined {
    const key = this.keyOf(parts);
    return key === undefined ? undefined : (state.get(this, key) as Value | undefined);
  }

  need(state: State, ...parts: Key): Value {
    const key = this.keyOf(parts);
    const value = key === undefined ? undefined : state.get(this, key);
    if (value === undefined) throw new Error(`the row ${this.name}/${key} is missing`);
    return value as Value;
  }

  set(draft: Draft, parts: Key, value: Value | undefined): void {
    draft.set(this, this.keyOf(parts) ?? parts.join('/'), value);
  }

  prefix(...parts: Part[]): string {
    return [this.name, ...parts.map((part) => this.partOf(part)), ''].join('/');
  }
}

export const table = <Key extends Parts, Value>(name: string): Table<Key, Value> => new RowTable(name, 'plain');

export const fixedTable = <Key extends Parts, Value>(name: string): Table<Key, Value> => new RowTable(name, 'fixed');

export const listedTable = <Key extends Parts, Value>(name: string): ListedTable<Key, Value> =>
  new RowTable(name, 'listed');
