// The baseline directory: a local cache of a branch's tree, filled when something needs it.

import { rmSync, statSync } from 'node:fs';
import { isWithin } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { TreeSpec } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { readFileIfAny } from '../platform/files.js';
import type { Home } from '../platform/home.js';
import { specOf } from '../reader/trees.js';
import { Area, realPathOf } from './area/area.js';
import type { Host } from './area/host.js';
import { withLock } from './area/lock.js';
import { baselinePath, sharedBaseline } from './area/places.js';
import { fill } from './checkout/fill.js';
import { revertWritesToBaseline } from './write-through.js';

export const nameOfSpec = ({ root, overlay }: TreeSpec): string =>
  [root, ...overlay.map(([path, file]) => `${path} ${file?.mode} ${file?.blob}`)].join('\n');

/** Opens or creates a cache directory: one that only ever contains a copy of some tree. */
export function cacheArea({ home }: Host, project: Project, path: string, kind: 'baseline' | 'integration'): Area {
  const area = Area.at(home, path);
  if (area?.state.project === project.id && area.state.branch === project.branch.id) return area;
  if (area?.state.kind === 'development')
    throw new Problem(`${path} is a work area, so it cannot hold a baseline`, 'Name another baseline_directory.');
  area?.destroy();
  // Start afresh in a copied or moved home: without a manifest, sources that were since removed cannot be identified.
  if (area === undefined && isWithin(path, realPathOf(home.path('projects'))))
    rmSync(path, { recursive: true, force: true });
  return Area.create(home, path, { project: project.id, branch: project.branch.id, change: null, kind, stable: false });
}

/** Fills a cache directory with a tree. Local edits to its sources are reverted, unless `verify` is false. */
export async function fillCache(
  host: Host,
  project: Project,
  area: Area,
  spec: TreeSpec,
  { verify = true } = {},
): Promise<void> {
  const wasAltered = await revertWritesToBaseline(host, project, area);
  const { built } = area.state;
  area.update({ filled: undefined, built: undefined });
  const { notices, written } = await fill(area, project, spec, { onEdit: 'overwrite', verify: verify || wasAltered });
  for (const notice of notices) host.say(notice);
  area.update({ filled: nameOfSpec(spec), built: written.length === 0 ? built : undefined });
}

/** Whether another user has built the current tree in a shared baseline directory. */
export function isBuiltByAnother(host: Host, project: Project): boolean {
  const path = baselinePath(host, project);
  return (
    sharedBaseline(host, project) !== undefined &&
    readFileIfAny(`${path}.tree`)?.toString().trim() === project.branch.tree &&
    Area.at(host.home, path)?.state.filled !== project.branch.root
  );
}

/** When a baseline directory's products were last written. Another user's build is dated by the mark that it left. */
export const builtAtOf = (home: Home, path: string): number =>
  Math.max(Area.at(home, path)?.state.builtAt ?? 0, statSync(`${path}.tree`, { throwIfNoEntry: false })?.mtimeMs ?? 0);

/** Takes back whatever was written through links to the baseline directory. */
export async function repairBaseline(host: Host, project: Project): Promise<void> {
  const path = baselinePath(host, project);
  if (project.at !== undefined || !Area.at(host.home, path)?.state.isLinkedTo || isBuiltByAnother(host, project))
    return;
  await withLock({ ...host, waits: true }, path, async () => {
    const area = cacheArea(host, project, path, 'baseline');
    if (await revertWritesToBaseline(host, project, area))
      await fillCache(host, project, area, specOf(project.branch.root));
  });
}

/** Call this before linking to the baseline directory's files. From then on, it is checked for writes through links. */
export async function noteLinksToBaseline(host: Host, path: string): Promise<void> {
  const area = Area.at(host.home, path);
  if (area === undefined || area.state.isLinkedTo) return;
  await withLock(host, path, async () => Area.at(host.home, path)?.update({ isLinkedTo: true }));
}

/** Fills the baseline directory with the branch's sources if necessary, and returns its path. */
export async function ensureBaseline(host: Host, project: Project): Promise<string> {
  const path = baselinePath(host, project);
  const spec = specOf(project.branch.root);
  if (project.at !== undefined) return path;
  const known = Area.at(host.home, path)?.state;
  if (known?.project === project.id && known.filled === spec.root) return path;
  if (isBuiltByAnother(host, project)) return path;
  await withLock(host, path, async () => {
    await fillCache(host, project, cacheArea(host, project, path, 'baseline'), spec, { verify: false });
  });
  return path;
}

/**
 * Returns this branch's baseline directory, then its ancestors'. Each is a whole tree, so a pinned branch needs only
 * its own.
 */
export async function baselinesOf(host: Host, project: Project): Promise<string[]> {
  const own = await ensureBaseline(host, project);
  const [parent] = project.branch.ancestors;
  return parent === undefined || project.branch.pinned
    ? [own]
    : [own, ...(await baselinesOf(host, await project.on(parent.id)))];
}
