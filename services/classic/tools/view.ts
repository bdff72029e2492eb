// The work area and the baseline behind it, seen as one tree.

import { join } from 'node:path';
import { parentsOf } from '../../../events/paths.js';
import { filesSeenBy, type LiveFile, pathsLeftBy } from '../../reader/trees.js';
import { statOf } from '../../workspace/area/disk.js';
import { walk } from '../../workspace/area/walk.js';
import { ensureBaseline } from '../../workspace/baseline.js';
import type { Scope } from '../../workspace/scope.js';

interface View {
  /** The work area, then the baseline. */
  readonly tops: readonly string[];
  readonly sources: ReadonlyMap<string, LiveFile>;
  readonly removed: ReadonlySet<string>;
  /** Returns the first of `tops` that contains the path. */
  topOf(path: string): string;
  locate(path: string): string;
}

export async function viewOf({ host, project, change, directory }: Scope): Promise<View> {
  const open = change?.state === 'completed' ? undefined : change;
  const sources = new Map((await filesSeenBy(project, open)).map((file) => [file.path, file]));
  const removed = new Set(
    open?.files.flatMap((file) => [file.path, ...pathsLeftBy(file)]).filter((path) => !sources.has(path)),
  );
  const tops = [...new Set([...(directory ? [directory] : []), await ensureBaseline(host, project)])];
  const topOf = (path: string): string => tops.find((top) => statOf(top, path)) ?? (tops[0] as string);
  return { tops, sources, removed, topOf, locate: (path) => join(topOf(path), path) };
}

/** Lists all files and directories in sorted order, each directory before its contents. */
export function everyPath({ tops, removed }: View): string[] {
  const files = tops
    .flatMap((top) => [...walk(top, (path) => !/(^|\/)\.git$/.test(path))])
    .filter((path) => !removed.has(path));
  return [...new Set(files.flatMap((path) => [...parentsOf(path), path]))].sort();
}
