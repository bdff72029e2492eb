// The baseline directory: a local cache of a branch's tree, filled and built when something needs it.
import { rmSync, writeFileSync } from 'node:fs';
import { isWithin } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { TreeSpec } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { readFileIfAny } from '../platform/files.js';
import { configOfTree, specOf } from '../reader/trees.js';
import { Area, realPathOf } from './area.js';
import { fill } from './fill.js';
import type { Host } from './host.js';
import { withLock } from './lock.js';
import { baselinePath, sharedBaseline } from './places.js';

export const nameOfSpec = ({ root, overlay }: TreeSpec): string =>
  [root, ...overlay.map(([path, file]) => `${path} ${file?.mode} ${file?.blob}`)].join('\n');

/** A directory of ours that only ever holds a copy of some tree. */
export function cacheArea({ home }: Host, project: Project, path: string, kind: 'baseline' | 'integration'): Area {
  const area = Area.at(home, path);
  if (area?.state.project === project.id && area.state.branch === project.branch.id) return area;
  if (area?.state.kind === 'development')
    throw new Problem(`${path} is a work area, so it cannot hold a baseline`, 'Name another baseline_directory.');
  area?.destroy();
  // In a home that was copied or moved, nothing says which of the files here are sources that have since been removed.
  if (area === undefined && isWithin(path, realPathOf(home.path('projects'))))
    rmSync(path, { recursive: true, force: true });
  return Area.create(home, path, { project: project.id, branch: project.branch.id, change: null, kind, stable: false });
}

/** Whatever was done to its sources is undone, unless `verify` is false. */
export async function fillCache(
  host: Host,
  project: Project,
  area: Area,
  spec: TreeSpec,
  { verify = true } = {},
): Promise<void> {
  const { built } = area.state;
  area.update({ filled: undefined, built: undefined });
  const { notices, written } = await fill(area, project, spec, { onEdit: 'overwrite', verify });
  for (const notice of notices) host.say(notice);
  area.update({ filled: nameOfSpec(spec), built: written.length === 0 ? built : undefined });
}

export async function buildCache(host: Host, project: Project, area: Area, spec: TreeSpec): Promise<void> {
  if (area.state.built === nameOfSpec(spec)) return;
  const config = await configOfTree(project, spec);
  if (config.build_command) {
    const { runBuild } = await import('./run-build.js');
    host.done(`building the baseline in ${area.directory}`);
    const { status } = await runBuild(
      { host, project, change: undefined, config, directory: area.directory },
      area,
      config.build_command,
      { quietAt: 0 },
    );
    if (status !== 0)
      throw new Problem(
        `${project.label()}: the baseline does not build on this machine`,
        'Mend what the build reports above, such as a missing tool.',
      );
  }
  area.update({ built: nameOfSpec(spec) });
}

/** Tells other users, who keep no record of a shared directory, which tree was built in it. */
export const markShared = (host: Host, project: Project, directory: string): void => {
  if (sharedBaseline(host, project) !== undefined) writeFileSync(`${directory}.tree`, `${project.branch.tree}\n`);
};

/** Gives the directory. `built` also checks that nobody has altered it. */
export async function ensureBaseline(host: Host, project: Project, { built = false } = {}): Promise<string> {
  const path = baselinePath(host, project);
  const spec = specOf(project.branch.root);
  if (project.at !== undefined) return path;
  const known = Area.at(host.home, path)?.state;
  if (known?.project === project.id && known.filled === spec.root && !built) return path;
  if (
    sharedBaseline(host, project) &&
    readFileIfAny(`${path}.tree`)?.toString().trim() === project.branch.tree &&
    known?.filled !== spec.root
  )
    return path;
  await withLock(host, path, async () => {
    const area = cacheArea(host, project, path, 'baseline');
    await fillCache(host, project, area, spec, { verify: built });
    if (!built) return;
    await buildCache(host, project, area, spec);
    markShared(host, project, path);
  });
  return path;
}

/** This branch's baseline, then its ancestors'. Each holds a whole tree, so a pinned branch needs none but its own. */
export async function baselinesOf(host: Host, project: Project): Promise<string[]> {
  const own = await ensureBaseline(host, project);
  const [parent] = project.branch.ancestors;
  return parent === undefined || project.branch.pinned
    ? [own]
    : [own, ...(await baselinesOf(host, await project.on(parent.id)))];
}
