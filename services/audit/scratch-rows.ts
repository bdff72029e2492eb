// Stores the rows of a history during a replay: in memory at first, and in a temporary file once there are many.

import { randomBytes, randomUUID } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RowStore, type StoreLimits } from '../../projections/store/store.js';
import { isAlive } from '../platform/processes.js';

/** Enough for about 2,000 imported changes. */
const MAX_ROWS_IN_MEMORY = 50_000;
const PREFIX = 'aegis-replay-';

/** An audit seldom reads a range, so it needs no LevelDB. */
export const limitsOf = (rowsPerSnapshot: number): StoreLimits => ({
  rowsPerSnapshot,
  keysInMemory: Number.POSITIVE_INFINITY,
});

/** Removes the files left by killed processes. Failures are ignored, since some belong to other users. */
function sweep(directory: string): void {
  try {
    for (const name of readdirSync(directory)) {
      const pid = name.startsWith(PREFIX) ? Number.parseInt(name.slice(PREFIX.length), 10) : 0;
      try {
        if (pid > 0 && !isAlive(pid)) rmSync(join(directory, name), { recursive: true });
      } catch {}
    }
  } catch {}
}

const toRemoveAtExit = new Set<string>();

function removeAll(): void {
  for (const path of toRemoveAtExit) rmSync(path, { force: true });
}

/** A new name in a directory. Its file goes when the process ends, if `removeScratch` has not been called before. */
export function scratchPath(directory: string): string {
  sweep(directory);
  const path = join(directory, `${PREFIX}${process.pid}-${randomUUID()}`);
  if (toRemoveAtExit.size === 0) process.once('exit', removeAll);
  toRemoveAtExit.add(path);
  return path;
}

export function removeScratch(path: string): void {
  rmSync(path, { force: true });
  toRemoveAtExit.delete(path);
  if (toRemoveAtExit.size === 0) process.off('exit', removeAll);
}

export interface ScratchRows<End> {
  readonly store: RowStore<End>;
  readonly path: string;
}

export function scratchRows<End>(maxInMemory = MAX_ROWS_IN_MEMORY): ScratchRows<End> {
  const path = scratchPath(tmpdir());
  return { path, store: new RowStore(path, randomBytes(32), limitsOf(maxInMemory)) };
}
