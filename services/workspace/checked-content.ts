// Decides whether a directory holds a change's present content, for a check that was run there.

import type { Hash } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { isLive } from '../reader/trees.js';
import type { Area } from './area/area.js';
import { fingerprint, same } from './area/disk.js';
import type { Host } from './area/host.js';
import { listed } from './area/listed.js';
import { findEdits } from './area/scan.js';
import { heldPaths } from './checkout/held-paths.js';
import { DevelopmentStage } from './development-stage.js';
import { Work } from './work.js';

const MAX_VERSIONS_TRIED = 20;

/** The paths at which the change has moved on since it was put in the directory. */
function pathsBehind({ manifest, state }: Area, change: ChangeView): string[] {
  const then = new Set(state.held);
  const now = new Set(heldPaths(change));
  const live = new Map(change.files.filter(isLive).map((file) => [file.path, file]));
  const differs = (path: string): boolean => {
    const placed = manifest.get(path);
    const file = live.get(path);
    if (file === undefined) return placed !== undefined && !placed.whiteout;
    return file.usage !== 'build' && !same(placed, file);
  };
  return [...new Set([...then, ...now])].filter((path) => then.has(path) !== now.has(path) || differs(path));
}

/** Returns the tree that the directory holds, which may rest on an older baseline. Throws if it is not the change's. */
export async function treeChecked(host: Host, project: Project, change: ChangeView, area: Area): Promise<Hash> {
  const { state, directory } = area;
  const stop = (cause: string, ...hints: string[]): Problem =>
    new Problem(`${project.label(change)}: cannot record the check: ${directory} ${cause}`, ...hints);
  if (state.change !== change.id)
    throw stop(
      'does not hold that change',
      'Report it in the directory where it ran, or name what was tested with --tree.',
    );
  const edited = findEdits(area).flatMap(({ path, disk }) => (disk || state.stable ? [path] : []));
  if (edited.length > 0)
    throw stop(
      `has edits that are not in the change: ${listed(edited)}`,
      'Discard them, or have them recorded, and run the check again. See them: aegis status',
    );
  if (state.kind === 'integration') return (await project.query('integration', { change: change.id })).tree;
  const again = 'Bring it up to date, and run the check again: aegis update';
  const behind = pathsBehind(area, change);
  if (behind.length > 0) throw stop(`holds an earlier version, and ${listed(behind)} changed since`, again);
  if (state.stackedOn !== change.basis)
    throw stop('holds an earlier version of the changes that it is stacked on', again);
  return state.stable ? new DevelopmentStage(new Work(host, project, change, area)).treeOnDisk() : change.tree;
}

/** A copy of a checkout is no work area, but its files still tell which version it holds. */
export async function earlierVersionIn(project: Project, change: ChangeView, cwd: string): Promise<number | undefined> {
  const isOnDisk = ({ files }: ChangeView): boolean => {
    const live = files.filter(isLive);
    return live.length > 0 && live.every((file) => same(fingerprint(cwd, file.path), file));
  };
  const earlier = change.versions.filter(({ digest }) => digest !== change.digest).slice(-MAX_VERSIONS_TRIED);
  if (earlier.length === 0 || isOnDisk(change)) return undefined;
  for (const { number, record } of earlier.reverse())
    if (isOnDisk(await project.asOf({ record }).change(change.id))) return number;
  return undefined;
}
