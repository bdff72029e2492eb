// Where a project's directories are on this machine.

import { join } from 'node:path';
import type { Project } from '../client/project.js';
import { originalOf } from '../platform/copied-home.js';
import { realPathOf } from './area.js';
import type { Host } from './host.js';

/** In a copy of a home, the directories that a project names are the original's. */
const isCopy = (home: Host['home'], { connection }: Project): boolean =>
  connection.endpoint.embedded && originalOf(home) !== undefined;

/** A directory that the project names is on the site's machine, so a remote user has one in their own home. */
export function projectDirectory({ home }: Pick<Host, 'home'>, project: Project): string {
  const { connection, branch, trunkName, id } = project;
  if (!connection.endpoint.embedded) return realPathOf(home.path('projects', `${trunkName}.${id.slice(0, 8)}`));
  const named = isCopy(home, project) ? undefined : branch.details.directory;
  return realPathOf(named ?? home.path('projects', trunkName));
}

export function branchDirectory(host: Pick<Host, 'home'>, project: Project): string {
  const numbers = project.branch.version === '' ? [] : project.branch.version.split('.');
  return join(projectDirectory(host, project), ...numbers.map((number) => `branch.${number}`));
}

/** The attribute is inherited by new branches, which each need a directory of their own. */
export function sharedBaseline({ home }: Pick<Host, 'home'>, project: Project): string | undefined {
  const { branch } = project;
  const { baseline_directory: named, baseline_directory_of: owner = branch.id } = branch.details;
  if (!named || isCopy(home, project)) return undefined;
  return realPathOf(owner === branch.id ? named : `${named}.${branch.version}`);
}

export const baselinePath = (host: Pick<Host, 'home'>, project: Project): string =>
  sharedBaseline(host, project) ?? join(branchDirectory(host, project), 'baseline');

/** A directory that an integration has left over, from which the next one starts. */
export const sparePath = (host: Pick<Host, 'home'>, project: Project): string =>
  join(branchDirectory(host, project), 'spare');

/** Beside the baseline directory, whose place it takes. */
export function integrationPath(host: Pick<Host, 'home'>, project: Project, delta: number): string {
  const name = `delta.${String(delta).padStart(3, '0')}`;
  const shared = sharedBaseline(host, project);
  return shared === undefined ? join(branchDirectory(host, project), name) : `${shared}.${name}`;
}
