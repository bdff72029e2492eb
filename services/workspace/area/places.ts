// Where a project's directories are on this machine.

import { join } from 'node:path';
import type { BranchSummary } from '../../../protocols/api/site-calls.js';
import type { Project } from '../../client/project.js';
import { originalOf } from '../../platform/copied-home.js';
import { realPathOf } from './area.js';
import type { Host } from './host.js';

/** What decides where a branch's directory is. */
export type Located = Pick<Project, 'id' | 'trunkName' | 'isAtOwnSite'> & { readonly branch: BranchSummary };

/** In a copied home, the directories that a project names belong to the original. */
const isCopy = (home: Host['home'], project: Located): boolean => project.isAtOwnSite && originalOf(home) !== undefined;

/** A project's configured directory is on the site's machine, so a remote user gets one in their own home instead. */
export function projectDirectory({ home }: Pick<Host, 'home'>, project: Located): string {
  const { branch, trunkName, id } = project;
  if (!project.isAtOwnSite) return realPathOf(home.path('projects', `${trunkName}.${id.slice(0, 8)}`));
  const named = isCopy(home, project) ? undefined : branch.details.directory;
  return realPathOf(named ?? home.path('projects', trunkName));
}

/** Holds the inputs of the project's received changes that wait for another. */
export const waitingDirectory = ({ home }: Pick<Host, 'home'>, { id }: Project): string => home.path('waiting', id);

/** Holds what `aegis git sync` remembers of the project's remotes. Its lock also covers the repositories below. */
export const syncDirectory = ({ home }: Pick<Host, 'home'>, { id }: Project): string => home.path('git-sync', id);

/** Holds the git repository in which the project meets its remotes. */
export const syncRepositories = (host: Pick<Host, 'home'>, project: Project): string =>
  join(syncDirectory(host, project), 'cache');

export function branchDirectory(host: Pick<Host, 'home'>, project: Located): string {
  const numbers = project.branch.version === '' ? [] : project.branch.version.split('.');
  return join(projectDirectory(host, project), ...numbers.map((number) => `branch.${number}`));
}

/** New branches inherit the attribute, so each gets a suffix to keep its directory separate. */
export function sharedBaseline({ home }: Pick<Host, 'home'>, project: Project): string | undefined {
  const { branch } = project;
  const { baseline_directory: named, baseline_directory_of: owner = branch.id } = branch.details;
  if (!named || isCopy(home, project)) return undefined;
  return realPathOf(owner === branch.id ? named : `${named}.${branch.version}`);
}

export const baselinePath = (host: Pick<Host, 'home'>, project: Project): string =>
  sharedBaseline(host, project) ?? join(branchDirectory(host, project), 'baseline');

/** The directory left over from the last integration, which the next one reuses. */
export const sparePath = (host: Pick<Host, 'home'>, project: Project): string =>
  join(branchDirectory(host, project), 'spare');

/** The integration directory is beside the baseline directory, which it later replaces. */
export function integrationPath(host: Pick<Host, 'home'>, project: Project, delta: number): string {
  const name = `delta.${String(delta).padStart(3, '0')}`;
  const shared = sharedBaseline(host, project);
  return shared === undefined ? join(branchDirectory(host, project), name) : `${shared}.${name}`;
}
