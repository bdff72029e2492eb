// Settles conflicts among edits that no change has recorded. Each file stays as it is, or takes one side.

import { type Side, versionFor } from '../../../events/merge/conflict.js';
import { isWithin } from '../../../events/paths.js';
import type { Project } from '../../client/project.js';
import type { Area } from '../area/area.js';
import { same } from '../area/disk.js';
import type { Host } from '../area/host.js';
import type { Source } from '../area/wanted.js';
import { writeEdits } from './checkout.js';
import type { OpenConflict } from './conflicts.js';
import { contentsOnDisk } from './expected.js';
import { asState, localConflicts, unrecordedSide } from './local-conflicts.js';
import { reportCheckOut } from './report.js';

export const localNamesOf = ({ path, conflict }: OpenConflict): string[] => [
  path,
  conflict.path,
  conflict.ours?.path ?? path,
  conflict.theirs?.path ?? path,
];

/** The conflicts under one of the names, with the others that are about the same paths. */
export function localConflictsNamed(area: Area, isNamed: (path: string) => boolean): OpenConflict[] {
  const all = localConflicts(area);
  const disputed = new Set(all.filter((each) => localNamesOf(each).some(isNamed)).map(({ conflict }) => conflict.path));
  return all.filter(({ conflict }) => disputed.has(conflict.path));
}

function contentsFor(area: Area, settled: readonly OpenConflict[], side: Side | undefined): Map<string, Source | null> {
  const { directory, manifest } = area;
  const contents = new Map<string, Source | null>();
  const written = new Map<string, Source>();
  for (const path of new Set(settled.map((each) => each.path))) {
    const conflicts = settled.filter((each) => each.path === path).map(({ conflict }) => conflict);
    const disk = contentsOnDisk(area, path);
    if (conflicts.some(({ kind }) => kind === 'copy')) contents.set(path, null);
    const now = disk ?? manifest.get(path);
    if (side === undefined || !now || contents.has(path)) continue;
    const version = versionFor(side, { path, mode: now.mode, blob: now.blob }, conflicts);
    contents.set(path, null);
    if (version === undefined) continue;
    const { blob, mode } = version;
    const bytes = unrecordedSide(area, blob);
    const where = same(disk, version) ? { copyOf: { directory, path } } : bytes && { bytes };
    written.set(version.path, { blob, mode, ...where });
  }
  // Taking a side of a clash removes the project's files that are in its way, as an edit of the user's.
  for (const { conflict } of settled)
    if ([...written.keys()].some((path) => isWithin(path, conflict.path)))
      for (const path of manifest.pathsWithin(conflict.path)) contents.set(path, null);
  return new Map([...contents, ...written]);
}

export async function settleLocally(
  host: Host,
  project: Project,
  area: Area,
  settled: readonly OpenConflict[],
  side: Side | undefined,
): Promise<void> {
  if (settled.length === 0) return;
  const contents = contentsFor(area, settled, side);
  const gone = new Set(settled.map((each) => JSON.stringify(each)));
  const conflicts = asState(localConflicts(area).filter((each) => !gone.has(JSON.stringify(each))));
  const options = { onEdit: 'keep', contents, discard: new Set(contents.keys()), state: { conflicts } } as const;
  reportCheckOut(host, await writeEdits(area, project, options));
}
