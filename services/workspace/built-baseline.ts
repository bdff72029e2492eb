// Builds a baseline directory, for tests and links that need its build products.

import { existsSync, writeFileSync } from 'node:fs';
import { Problem } from '../../events/problem.js';
import type { TreeSpec } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { configOfTree, specOf } from '../reader/trees.js';
import type { Area } from './area/area.js';
import type { Host } from './area/host.js';
import { withLock } from './area/lock.js';
import { baselinePath, sharedBaseline } from './area/places.js';
import { allowRewrites } from './area/rewrites.js';
import { cacheArea, fillCache, isBuiltByAnother, nameOfSpec } from './baseline.js';
import { runBuild } from './run-build.js';
import { noteProducts } from './write-through.js';

export async function buildCache(host: Host, project: Project, area: Area, spec: TreeSpec): Promise<void> {
  if (area.state.built === nameOfSpec(spec)) return;
  const config = await configOfTree(project, spec);
  if (config.build_command) {
    host.done(`building the baseline in ${area.directory}`);
    area.update({ builtAt: undefined });
    const noteRewrites = allowRewrites(area);
    const { status } = await runBuild(
      { host, project, change: undefined, config, directory: area.directory },
      area,
      config.build_command,
      { quietAt: 0 },
    );
    noteRewrites();
    if (status !== 0)
      throw new Problem(
        `${project.label()}: the baseline does not build on this machine`,
        'Fix what the build reports above, such as a missing tool.',
      );
  }
  noteProducts(area);
  area.update({ built: nameOfSpec(spec) });
}

/** Records which tree was built in a shared directory, for other users, who have no metadata about it. */
export const markShared = (host: Host, project: Project, directory: string): void => {
  if (sharedBaseline(host, project) !== undefined) writeFileSync(`${directory}.tree`, `${project.branch.tree}\n`);
};

/** Reverts any edits to the baseline directory's sources, builds it if necessary, and returns its path. */
export async function ensureBuiltBaseline(host: Host, project: Project): Promise<string> {
  const path = baselinePath(host, project);
  const spec = specOf(project.branch.root);
  if (project.at !== undefined || isBuiltByAnother(host, project)) return path;
  await withLock(host, path, async () => {
    const area = cacheArea(host, project, path, 'baseline');
    await fillCache(host, project, area, spec);
    const wasBuilt = area.state.built === nameOfSpec(spec);
    await buildCache(host, project, area, spec);
    if (!wasBuilt || !existsSync(`${path}.tree`)) markShared(host, project, path);
  });
  return path;
}
