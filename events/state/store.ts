// The one key-value interface that rules read and write, over LevelDB or a map. Every version of a row is kept,
// so the state at any record is a few reads away, and a reader is never disturbed by a writer.
import { Caches } from './caches.js';

/** Raw rows. Values are JSON data, and are never changed in place. */
export interface Rows {
  readonly caches: Caches;
  get(key: string): unknown;
}

export interface State {
  readonly caches: Caches;
  get(key: string): unknown;
  /** The state just after an earlier record. */
  at(position: number): State;
}

export interface Draft extends State {
  /** `undefined` removes the row. */
  set(key: string, value: unknown): void;
}

/** Rows that are written once, such as those named by their content, start with this and keep no versions. */
export const FIXED = '=';

/** Earlier versions of rows start with this. */
export const EARLIER = '~';

/** The record that wrote it, its count of earlier versions, and its value. */
type Version = readonly [since: number, ordinal: number, value: unknown];

const earlierKey = (key: string, ordinal: number): string => `${EARLIER}${key}\0${ordinal}`;

function valueAt(rows: Rows, key: string, position: number): unknown {
  if (key[0] === FIXED) return rows.get(key);
  const latest = rows.get(key) as Version | undefined;
  if (latest === undefined) return undefined;
  if (latest[0] <= position) return latest[2] ?? undefined;
  let found: unknown;
  for (let low = 0, high = latest[1] - 1; low <= high; ) {
    const middle = (low + high) >> 1;
    const version = rows.get(earlierKey(key, middle)) as Version;
    if (version[0] <= position) {
      found = version[2];
      low = middle + 1;
    } else high = middle - 1;
  }
  return found ?? undefined;
}

export function stateAt(rows: Rows, position: number): State {
  return {
    caches: rows.caches,
    get: (key) => valueAt(rows, key, position),
    at: (earlier) => stateAt(rows, Math.min(earlier, position)),
  };
}

interface Overwritten {
  readonly key: string;
  readonly old: unknown;
}

/** Writes that are not stored yet, laid over the rows that are. With no base it is a whole store in memory. */
export class Overlay implements Rows {
  readonly writes = new Map<string, unknown>();
  readonly caches: Caches;
  private readonly base: Rows | undefined;
  /** What the running task has overwritten, oldest first. */
  private undo: Overwritten[] | undefined;

  constructor(base?: Rows) {
    this.base = base;
    this.caches = base?.caches ?? new Caches();
  }

  get(key: string): unknown {
    return this.writes.get(key) ?? this.base?.get(key);
  }

  /** If the task throws, its writes are taken back. */
  atomically<Result>(task: () => Result): Result {
    const undo: Overwritten[] = [];
    this.undo = undo;
    try {
      return task();
    } catch (error) {
      for (const { key, old } of undo.reverse()) {
        if (old === undefined) this.writes.delete(key);
        else this.writes.set(key, old);
      }
      throw error;
    } finally {
      this.undo = undefined;
    }
  }

  /** Collects the writes of one record. */
  draft(position: number): Draft {
    const { writes } = this;
    const set = (key: string, value: unknown): void => {
      const written = writes.get(key);
      this.undo?.push({ key, old: written });
      if (key[0] === FIXED) return void writes.set(key, value);
      const latest = (written ?? this.base?.get(key)) as Version | undefined;
      let ordinal = latest?.[1] ?? 0;
      if (latest !== undefined && latest[0] !== position) {
        const earlier = earlierKey(key, ordinal++);
        this.undo?.push({ key: earlier, old: undefined });
        writes.set(earlier, latest);
      }
      // A row that no state ever had leaves no tombstone for range reads to skip.
      if (value === undefined && ordinal === 0) writes.delete(key);
      else writes.set(key, [position, ordinal, value ?? null]);
    };
    const { caches, get, at } = stateAt(this, position);
    return { caches, get, at, set };
  }
}

/** A draft that is thrown away, for asking what a state would become. */
export function scratchOn(state: State): Draft {
  const writes = new Map<string, unknown>();
  return {
    caches: state.caches,
    get: (key) => writes.get(key) ?? (writes.has(key) ? undefined : state.get(key)),
    set: (key, value) => void writes.set(key, value),
    at: (position) => state.at(position),
  };
}
