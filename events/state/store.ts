// The one key-value interface that rules read and write. Every version of a row is kept, so the state at any record
// can be read, and writes never affect a reader's snapshot.
import { Caches } from './caches.js';

export interface TableKind {
  readonly name: string;
  /** Its rows are written once, as content-addressed ones are, and are the same at every record. */
  readonly isFixed: boolean;
  /** Its keys are also kept in order, for range reads. */
  readonly isListed: boolean;
}

export type RowKey = string | number;

/** Raw rows. Values are JSON data or bytes, and are never changed in place. */
export interface Rows {
  readonly caches: Caches;
  /** The row's value just after the record at `position`. */
  get(table: TableKind, key: RowKey, position: number): unknown;
}

export interface State {
  readonly caches: Caches;
  get(table: TableKind, key: RowKey): unknown;
  /** The state just after an earlier record. */
  at(position: number): State;
}

export interface Draft extends State {
  /** `undefined` removes the row. */
  set(table: TableKind, key: RowKey, value: unknown): void;
}

/** What one record wrote to one row. */
export interface Version {
  readonly table: TableKind;
  readonly key: RowKey;
  readonly since: number;
  value: unknown;
  /** The version before it in the same overlay. */
  readonly earlier: Version | undefined;
  /** Its number in the store that took it. */
  storedAs: number | undefined;
}

class StateAt<Source extends Rows> implements State {
  readonly caches: Caches;
  protected readonly rows: Source;
  protected readonly position: number;

  constructor(rows: Source, position: number) {
    this.caches = rows.caches;
    this.rows = rows;
    this.position = position;
  }

  get(table: TableKind, key: RowKey): unknown {
    return this.rows.get(table, key, this.position);
  }

  at(earlier: number): State {
    return new StateAt(this.rows, Math.min(earlier, this.position));
  }
}

export const stateAt = (rows: Rows, position: number): State => new StateAt(rows, position);

class DraftAt extends StateAt<Overlay> implements Draft {
  set(table: TableKind, key: RowKey, value: unknown): void {
    this.rows.set(table, key, this.position, value);
  }
}

/** Uncommitted writes, layered over the stored rows. With no base it is a complete in-memory store. */
export class Overlay implements Rows {
  /** Oldest first. */
  readonly versions: Version[] = [];
  readonly caches: Caches;
  /** One map for each table, so that a key is looked up as it is, with no new string to build and hash. */
  private readonly latest = new Map<string, Map<RowKey, Version>>();
  private readonly base: Rows | undefined;

  constructor(base?: Rows) {
    this.base = base;
    this.caches = base?.caches ?? new Caches();
  }

  get(table: TableKind, key: RowKey, position: number): unknown {
    let version = this.latest.get(table.name)?.get(key);
    if (!table.isFixed) while (version !== undefined && version.since > position) version = version.earlier;
    return version === undefined ? this.base?.get(table, key, position) : version.value;
  }

  set(table: TableKind, key: RowKey, since: number, given: unknown): void {
    const value = given ?? undefined;
    let rows = this.latest.get(table.name);
    if (rows === undefined) {
      rows = new Map();
      this.latest.set(table.name, rows);
    }
    const earlier = rows.get(key);
    if (earlier?.since === since) {
      earlier.value = value;
      return;
    }
    const version = { table, key, since, value, earlier, storedAs: undefined };
    rows.set(key, version);
    this.versions.push(version);
  }

  /** Runs a task that writes a new record. If it throws, its writes are rolled back. */
  atomically<Result>(task: () => Result): Result {
    const kept = this.versions.length;
    try {
      return task();
    } catch (error) {
      for (const { table, key, earlier } of this.versions.splice(kept).reverse()) {
        const rows = this.latest.get(table.name) as Map<RowKey, Version>;
        if (earlier === undefined) rows.delete(key);
        else rows.set(key, earlier);
      }
      throw error;
    }
  }

  /** Collects the writes of one record. */
  draft(position: number): Draft {
    return new DraftAt(this, position);
  }
}

class Scratch implements Draft {
  readonly caches: Caches;
  private readonly writes = new Map<string, Map<RowKey, unknown>>();
  private readonly state: State;

  constructor(state: State) {
    this.caches = state.caches;
    this.state = state;
  }

  get(table: TableKind, key: RowKey): unknown {
    const rows = this.writes.get(table.name);
    return rows?.get(key) ?? (rows?.has(key) ? undefined : this.state.get(table, key));
  }

  set(table: TableKind, key: RowKey, value: unknown): void {
    const rows = this.writes.get(table.name);
    if (rows === undefined) this.writes.set(table.name, new Map<RowKey, unknown>().set(key, value));
    else rows.set(key, value);
  }

  at(position: number): State {
    return this.state.at(position);
  }
}

/** A throwaway draft, for computing what a state would become. */
export const scratchOn = (state: State): Draft => new Scratch(state);
