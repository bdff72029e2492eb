// Decides whether a git commit has a change's present tree, for a check that was run on it.
import { Problem } from '../../events/problem.js';
import type { GitView } from '../../protocols/api/git-views.js';
import type { ChangeView } from '../../protocols/api/views.js';
import { isRefusedByGit } from '../../protocols/git/names.js';
import { readTree } from '../../protocols/git/read-trees.js';
import { gitStepsOf, gitViewOf } from '../client/git-view.js';
import type { Project } from '../client/project.js';
import { filesIn, filesSeenBy, type LiveFile, specOf } from '../reader/trees.js';
import { Repository } from '../send/git/repository.js';
import { same } from './area/disk.js';
import { Plumbing } from './area/git/plumbing.js';
import { repositoryAround } from './area/git/repository.js';
import type { Host } from './area/host.js';
import { listed } from './area/listed.js';
import { pathsBetween } from './checkout/fill.js';
import { heldPaths } from './checkout/held-paths.js';
import { pushedCommitOf } from './clone/clone.js';

/** Tells the files that git gets as they are. An erased one is empty there. */
export async function gitGets(project: Project): Promise<(file: LiveFile) => boolean> {
  const wayOut = await project.wayOut();
  const erased = new Set(project.branch.erasures ? (await project.query('erasures', {})).map(({ blob }) => blob) : []);
  return (file) => wayOut.goesToGit(file) && !isRefusedByGit(file) && !erased.has(file.blob);
}

const shownIn = ({ changes }: GitView, id: string | undefined) => changes.find(({ change }) => change === id);

/** Undefined unless the repository that the command runs in has the object. */
function repositoryWith({ cwd }: Host, id: string): string | undefined {
  const top = repositoryAround(cwd)?.top;
  return top && new Plumbing(top).ask(['rev-parse', '--quiet', '--verify', `${id}^{object}`]) ? top : undefined;
}

export async function isGitId(host: Host, project: Project, change: ChangeView, id: string): Promise<boolean> {
  if (!/^[0-9a-f]{7,64}$/.test(id)) return false;
  if (id.length === 40 || pushedCommitOf(change)?.startsWith(id) || repositoryWith(host, id)) return true;
  return shownIn(await gitViewOf(project), change.id)?.commit.startsWith(id) === true;
}

/** The site's commit has the change's files, and those of the changes below, on a baseline that may be an older one. */
async function pathsBehindIn(project: Project, view: GitView, change: ChangeView): Promise<string[]> {
  let bottom = change;
  while (bottom.after?.open) bottom = await project.change(bottom.after.id);
  const base = shownIn(view, bottom.id)?.base;
  const step = base
    ? (await gitStepsOf(project, { commits: [base] })).findLast(({ commit }) => commit === base)
    : undefined;
  const { root, overlay } = change.base;
  const differing = (step && (await pathsBetween(project, step.root, root))) ?? [
    ...(await filesIn(project, specOf(root))).keys(),
  ];
  const replaced = new Set([...heldPaths(change), ...overlay.map(([path]) => path)]);
  const paths = differing.filter((path) => !replaced.has(path));
  const isInGit = await gitGets(project);
  const sides = await Promise.all([step?.root ?? root, root].map((each) => filesIn(project, specOf(each), { paths })));
  return paths.filter((path) => sides.some((files) => [files.get(path) ?? []].flat().some(isInGit)));
}

async function pathsDifferingIn(repository: Repository, commit: string, project: Project, change: ChangeView) {
  const committed = await readTree(repository.git, commit);
  const hashes = await repository.hashes(committed);
  const theirs = new Map(committed.map(({ path, mode, id }) => [path, { mode, blob: hashes.get(id) ?? null }]));
  const files = await filesSeenBy(project, change, 'all');
  const ours = new Set(files.map(({ path }) => path));
  const differing = files.filter(await gitGets(project)).filter((file) => !same(file, theirs.get(file.path)));
  return [...differing, ...committed.filter(({ path }) => !ours.has(path))].map(({ path }) => path);
}

/** Throws unless `id` names the change's present or pushed commit, and that has all that git gets of its tree. */
export async function requirePresentCommit(
  host: Host,
  project: Project,
  change: ChangeView,
  id: string,
): Promise<void> {
  const stop = (cause: string, ...hints: string[]): Problem =>
    new Problem(`${project.label(change)}: cannot record the check: ${cause}`, ...hints);
  const inCheckout = `Run the check in a checkout: aegis checkout${project.where(change).change} DIRECTORY`;
  const view = await gitViewOf(project);
  const shown = shownIn(view, change.id);
  if (shown === undefined) throw stop('git is shown no commit for it', inCheckout);
  const named = `commit ${id.slice(0, 10)}`;
  if (!shown.commit.startsWith(id)) {
    const pushed = pushedCommitOf(change);
    const top = pushed?.startsWith(id) ? repositoryWith(host, pushed) : undefined;
    const differing =
      pushed && top && (await pathsDifferingIn(Repository.open(top, host.env), pushed, project, change));
    if (differing && differing.length === 0) return;
    throw stop(
      `${named} is not its present commit, which is ${shown.commit.slice(0, 10)}`,
      `Fetch that, and run the check again: git fetch origin ${shown.refs[0]}`,
    );
  }
  const behind = await pathsBehindIn(project, view, change);
  if (behind.length > 0)
    throw stop(
      `${named} rests on an older baseline, and ${listed(behind)} changed since`,
      'Merge the baseline into it, run the check again, and report it in that clone without --commit.',
      inCheckout.replace('Run', 'Or run'),
    );
}
