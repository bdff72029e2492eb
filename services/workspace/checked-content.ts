// Decides whether a directory holds a change's present content, for a check that was run there.

import { dirname } from 'node:path';
import { type Hash, sha256 } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { filesSeenBy, isLive, type LiveFile, pathsLeftBy } from '../reader/trees.js';
import type { Area } from './area/area.js';
import { fingerprint, same, statOf } from './area/disk.js';
import { readGitConfig } from './area/git/config.js';
import { namesIn, Plumbing } from './area/git/plumbing.js';
import { commitAt, repositoryAround } from './area/git/repository.js';
import type { Host } from './area/host.js';
import { listed } from './area/listed.js';
import { findEdits } from './area/scan.js';
import { gitGets } from './checked-commit.js';
import { heldPaths, livePaths } from './checkout/held-paths.js';
import { DevelopmentStage } from './development-stage.js';
import { Work } from './work.js';

const SAMPLED_FILES = 20;

/** The files that the change removes or moves away, and that are there all the same. */
function leftOver(directory: string, change: ChangeView): string[] {
  const live = new Set(livePaths(change.files));
  return change.files.flatMap(pathsLeftBy).filter((path) => !live.has(path) && statOf(directory, path)?.isFile());
}

/** HEAD's paths, each with its object's id. Undefined unless the directory is the top of a git work tree. */
function trackedIn(directory: string): Map<string, string> | undefined {
  if (commitAt(directory) === undefined) return undefined;
  const entries = namesIn(new Plumbing(directory).run(['ls-tree', '-r', '-z', 'HEAD']));
  return new Map(entries.map((entry) => [entry.slice(entry.indexOf('\t') + 1), entry.split(/[ \t]/)[2] ?? '']));
}

/** A file that was committed is no stray report, so one that the tree lacks is from another version. */
const committedBeyond = (directory: string, tracked: Iterable<string>, isInTree: (path: string) => boolean): string[] =>
  [...tracked].filter((path) => !isInTree(path) && statOf(directory, path) !== undefined);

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
      'Report it in the directory where it ran, or name what was tested with --commit or --tree.',
    );
  const edited = [
    ...findEdits(area).flatMap(({ path, disk }) => (disk || state.stable ? [path] : [])),
    ...leftOver(directory, change).filter((path) => area.manifest.get(path) === undefined),
  ];
  if (edited.length > 0)
    throw stop(
      `has edits that are not in the change: ${listed(edited)}`,
      'Discard them, or have them recorded, and run the check again. See them: aegis status',
    );
  if (state.kind === 'integration') return (await project.query('integration', { change: change.id })).tree;
  const again = 'Bring it up to date, and run the check again: aegis update';
  const behind = pathsBehind(area, change);
  if (behind.length > 0) throw stop(`holds an earlier version, and ${listed(behind)} changed since`, again);
  const tracked = (state.clone && trackedIn(directory)?.keys()) ?? [];
  const extra = committedBeyond(directory, tracked, (path) => area.manifest.get(path) !== undefined);
  const built = new Set((await filesSeenBy(project, change, { paths: extra })).map(({ path }) => path));
  const lacked = extra.filter((path) => !built.has(path));
  if (lacked.length > 0)
    throw stop(
      `has committed files that are not in the change: ${listed(lacked)}`,
      "Push them, or fetch the change's present commit, and run the check again.",
    );
  if (state.stackedOn !== change.basis)
    throw stop('holds an earlier version of the changes that it is stacked on', again);
  return state.stable ? new DevelopmentStage(new Work(host, project, change, area)).treeOnDisk() : change.tree;
}

/** The nearest directory, from this one up, that has the project's configuration and most of its first files. */
function copyAround(cwd: string, files: readonly LiveFile[]): string | undefined {
  const sample = files.slice(0, SAMPLED_FILES);
  for (let directory = cwd; directory !== '/'; directory = dirname(directory)) {
    const isThere = ({ path }: LiveFile): boolean => statOf(directory, path) !== undefined;
    const hasConfig = files.some((file) => file.usage === 'config' && isThere(file));
    if (hasConfig && sample.filter(isThere).length * 2 > sample.length) return directory;
  }
  return undefined;
}

/** The top of the clone that this directory is in, if that came from the project's URL. */
function cloneAround(project: Project, cwd: string): string | undefined {
  const repository = repositoryAround(cwd);
  const ending = `/git/${encodeURIComponent(project.trunkName)}`;
  const isOurs = ([key, url]: readonly [string, string | null | undefined]): boolean =>
    /^remote\..+\.url$/.test(key) && url?.replace(/(\.git)?\/*$/, '').endsWith(ending) === true;
  return repository && [...readGitConfig(repository)].some(isOurs) ? repository.top : undefined;
}

/** Git is not given every file, and a submodule's directory need not be filled. */
async function differingInClone(
  project: Project,
  directory: string,
  tracked: Map<string, string>,
  all: readonly LiveFile[],
): Promise<string[]> {
  const differs = (file: LiveFile): boolean =>
    file.mode === 'submodule'
      ? sha256(tracked.get(file.path) ?? '') !== file.blob
      : !same(fingerprint(directory, file.path), file);
  const paths = new Set(all.map(({ path }) => path));
  return [
    ...all
      .filter(await gitGets(project))
      .filter(differs)
      .map(({ path }) => path),
    ...committedBeyond(directory, tracked.keys(), (path) => paths.has(path)),
  ];
}

/**
 * A copy of a checkout, or a plain git clone, is no work area. Nothing says what it was made from, so all its files must be
 * the present ones. Returns their tree, or undefined if the directory is no such copy.
 */
export async function treeOfCopy(project: Project, change: ChangeView, cwd: string): Promise<Hash | undefined> {
  const isSource = ({ usage, mode }: LiveFile): boolean => usage !== 'build' && mode !== 'submodule';
  const all = await filesSeenBy(project, change, 'all');
  const files = all.filter(isSource);
  const directory =
    cloneAround(project, cwd) ?? copyAround(cwd, files) ?? copyAround(cwd, files.filter(await gitGets(project)));
  if (directory === undefined) return undefined;
  const tracked = trackedIn(directory);
  const differing = tracked
    ? await differingInClone(project, directory, tracked, all)
    : files.filter((file) => !same(fingerprint(directory, file.path), file)).map(({ path }) => path);
  const paths = [...new Set([...differing, ...leftOver(directory, change)])];
  if (paths.length === 0) return change.tree;
  throw new Problem(
    `${project.label(change)}: cannot record the check: ${directory} is not a checkout, and differs from the change: ${listed(paths)}`,
    ...(tracked
      ? ["Fetch the change's present commit, merge the baseline if that has moved, and run the check again."]
      : []),
    `${tracked ? 'Or run' : 'Run'} the check in a checkout: aegis checkout${project.where(change).change} DIRECTORY`,
    'Or name what was tested, with --commit, --tree or --digest.',
  );
}
