// The one key-value interface that rules read and write, over LevelDB or a map. Every version of a row is kept, so
// reading the state at any record takes only a few lookups, and writes never affect a reader's snapshot.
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

/** The key prefix of write-once rows, such as content-addressed ones. They keep no earlier versions. */
export const FIXED = '=';

/** The key prefix of earlier versions of rows. */
export const EARLIER = '~';

/** A row's version: the record that wrote it, the number of earlier versions, and the value. */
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

/** Uncommitted writes, layered over the stored rows. With no base it is a complete in-memory store. */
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

  /** If the task throws, its writes are rolled back. */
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
      if (key[0] === FIXED) {
        writes.set(key, value);
        return;
      }
      const latest = (written ?? this.base?.get(key)) as Version | undefined;
      let ordinal = latest?.[1] ?? 0;
      if (latest !== undefined && latest[0] !== position) {
        const earlier = earlierKey(key, ordinal);
        ordinal++;
        this.undo?.push({ key: earlier, old: undefined });
        writes.set(earlier, latest);
      }
      // A row that was created and removed within one record leaves no tombstone for range reads to skip.
      if (value === undefined && ordinal === 0) writes.delete(key);
      else writes.set(key, [position, ordinal, value ?? null]);
    };
    const { caches, get, at } = stateAt(this, position);
    return { caches, get, at, set };
  }
}

/** A throwaway draft, for computing what a state would become. */
export function scratchOn(state: State): Draft {
  const writes = new Map<string, unknown>();
  return {
    caches: state.caches,
    get: (key) => writes.get(key) ?? (writes.has(key) ? undefined : state.get(key)),
    set: (key, value) => {
      writes.set(key, value);
    },
    at: (position) => state.at(position),
  };
}
