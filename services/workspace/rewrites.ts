// A build or test may write over copies of the baseline's files, which is no edit of the user's. Finding those would take
// a pass over the directory after every run, so the run's time is noted instead, and the next pass tells them by that.
import { chmodSync, statSync } from 'node:fs';
import type { Area } from './area.js';
import { findEdits } from './scan.js';

/** The time by the directory's own disk, if that is fine enough to tell a run from what follows it. */
function diskTime({ directory }: Area): number | undefined {
  try {
    chmodSync(directory, statSync(directory).mode);
    const { ctimeMs } = statSync(directory);
    return ctimeMs % 1000 === 0 ? undefined : ctimeMs;
  } catch {
    return undefined;
  }
}

/** Call it just after a search for edits and before a run, and call what it gives after the run. */
export function allowRewrites(area: Area): (options?: { now: boolean }) => void {
  const from = diskTime(area);
  return (options) => {
    const to = diskTime(area);
    if (from !== undefined && to !== undefined && from <= to && !options?.now)
      return area.update({ ran: { from, to } });
    for (const { path, placed, disk } of findEdits(area))
      if (placed.source && disk) area.manifest.set(path, { ...placed, rewritten: disk.blob });
    area.update({ ran: undefined });
  };
}
