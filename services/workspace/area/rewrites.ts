// A build or test may overwrite copies of baseline files, which must not count as a user's edit. To avoid a scan after
// every run, the run's start and end times are recorded, and the next scan recognises those files by their timestamps.
import { chmodSync, statSync } from 'node:fs';
import type { Area } from './area.js';
import { findEdits } from './scan.js';

/** The current time by the directory's file system. Undefined if that clock is too coarse to tell when a run ended. */
function diskTime({ directory }: Area): number | undefined {
  try {
    chmodSync(directory, statSync(directory).mode);
    const { ctimeMs } = statSync(directory);
    return ctimeMs % 1000 === 0 ? undefined : ctimeMs;
  } catch {
    return undefined;
  }
}

/** Call this after scanning for edits and just before a run. Call the function that it returns after the run. */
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
