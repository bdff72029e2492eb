// Stores the rows of a history during replay: in memory at first, and in a temporary LevelDB once there are many.

import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Caches } from '../../events/state/caches.js';
import { Overlay } from '../../events/state/store.js';
import type { ProjectionStore, Range, RangeRows } from '../../projections/store.js';
import { isAlive } from '../platform/processes.js';

/** Enough for about 4,000 imported changes. */
export const MAX_ROWS_IN_MEMORY = 150_000;
const ROWS_PER_BATCH = 10_000;
const PREFIX = 'aegis-replay-';

/** Removes temporary directories left by killed processes. Failures are ignored, since some belong to other users. */
function sweep(): void {
  for (const name of readdirSync(tmpdir())) {
    const pid = name.startsWith(PREFIX) ? Number.parseInt(name.slice(PREFIX.length), 10) : 0;
    try {
      if (pid > 0 && !isAlive(pid)) rmSync(join(tmpdir(), name), { recursive: true });
    } catch {}
  }
}

export class ScratchRows implements RangeRows {
  readonly caches = new Caches();
  readonly overlay = new Overlay({ caches: this.caches, get: (key) => this.store?.get(key) });
  private store: ProjectionStore | undefined;
  private directory: string | undefined;
  private readonly keysByTable = new Map<string, string[]>();
  private readonly maxInMemory: number;

  constructor(maxInMemory: number) {
    this.maxInMemory = maxInMemory;
  }

  get(key: string): unknown {
    return this.overlay.get(key);
  }

  /** Whether it is time to call `spill`. After the last record, the rows must be all in memory or all on disk. */
  isFull(ended: boolean): boolean {
    return this.overlay.writes.size > (this.store === undefined ? this.maxInMemory : ended ? 0 : ROWS_PER_BATCH);
  }

  async spill(): Promise<void> {
    if (this.store === undefined) {
      sweep();
      this.directory = mkdtempSync(join(tmpdir(), `${PREFIX}${process.pid}-`));
      process.once('exit', this.remove);
      this.store = await (await import('../../projections/store.js')).ProjectionStore.open(this.directory);
    }
    await this.store.write(this.overlay.writes);
    this.overlay.writes.clear();
  }

  async *keys(range: Range): AsyncGenerator<string> {
    if (this.store !== undefined) return yield* this.store.keys(range);
    const { prefix, after, reverse } = range;
    const table = prefix.slice(0, prefix.indexOf('/') + 1);
    const all =
      this.keysByTable.get(table) ?? [...this.overlay.writes.keys()].filter((key) => key.startsWith(table)).sort();
    this.keysByTable.set(table, all);
    const wanted = all.filter(
      (key) => key.startsWith(prefix) && (after === undefined || (reverse ? key < after : key > after)),
    );
    yield* reverse ? wanted.reverse() : wanted;
  }

  async discard(): Promise<void> {
    process.off('exit', this.remove);
    await this.store?.close({ keep: false });
    this.remove();
  }

  private readonly remove = (): void => {
    if (this.directory !== undefined) rmSync(this.directory, { recursive: true, force: true });
  };
}
