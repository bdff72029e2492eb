// Matches git's commits with the baseline's trees.
import { Problem } from '../../../events/problem.js';
import type { GitStep } from '../../../protocols/api/git-views.js';
import { gitStepsOf } from '../../client/git-view.js';
import type { Project } from '../../client/project.js';
import { type Base, NO_COMMIT } from '../area/clone-state.js';
import type { Clone } from './clone.js';
import { stepFor } from './old-history.js';

const FIRST_PAGE = 50;
const PAGE = 1000;

const baseOf = ({ commit, root }: GitStep): Base => ({ commit, root });

async function newestStepAmong(project: Project, commits: readonly string[]): Promise<Base | undefined> {
  let newest: GitStep | undefined;
  for (let start = 0; start < commits.length; start += PAGE) {
    const page = commits.slice(start, start + PAGE);
    // A step also matches by the commit that it joined, whose tree may be another.
    const step = (await gitStepsOf(project, { commits: page })).findLast(({ commit }) => page.includes(commit));
    if (step && step.record >= (newest?.record ?? 0)) newest = step;
  }
  return newest && baseOf(newest);
}

async function anyStepUnder({ git }: Clone, project: Project, commit: string): Promise<Base | undefined> {
  for (let skipped = 0, count = FIRST_PAGE; ; skipped += count, count = PAGE) {
    const page = git.lines(['rev-list', `--skip=${skipped}`, `--max-count=${count}`, commit, '--']);
    const found = await newestStepAmong(project, page);
    if (found || page.length < count) return found;
  }
}

async function knownOrShownUnder(
  clone: Clone,
  project: Project,
  commit: string,
  known?: Base,
): Promise<Base | undefined> {
  const { git, state } = clone;
  const start = known && git.leadsTo(known.commit, commit) ? known : undefined;
  if (commit === NO_COMMIT || commit === start?.commit) return start;
  const found = start ?? (await anyStepUnder(clone, project, commit));
  if (found === undefined) return undefined;
  const above = [commit, ...(found.commit === NO_COMMIT ? [] : [`^${found.commit}`])];
  const commits = git.lines(['rev-list', ...above, '--']);
  const lines = Object.values(state.lines).map(
    (line) => `--glob=refs/remotes/${state.remote}/[${line[0]}]${line.slice(1)}`,
  );
  // Commits that came from none of the site's branches are the user's own.
  if (project.isOffline && git.lines(['rev-list', ...above, '--not', ...lines, '--']).length === commits.length)
    return found;
  return (await newestStepAmong(project, commits)) ?? found;
}

/** Undefined if the commit has none of the line's. One of those still counts after an erasure has given it a new id. */
export async function baseUnder(
  clone: Clone,
  project: Project,
  commit: string,
  known?: Base,
): Promise<Base | undefined> {
  const { git } = clone;
  const found = await knownOrShownUnder(clone, project, commit, known);
  const old = commit === found?.commit ? undefined : await clone.oldCommitUnder(project, commit);
  if (old === undefined || (found && (found.commit === old || !git.leadsTo(found.commit, old)))) return found;
  await clone.fetchLine(project);
  const step = stepFor(git, await gitStepsOf(project), old);
  return step ? { commit: old, root: step.root } : found;
}

const isShown = async (project: Project, { commit }: Base): Promise<boolean> =>
  commit === NO_COMMIT || (await newestStepAmong(project, [commit])) !== undefined;

export const offTheLine = ({ state, lines }: Clone, project: Project, what: string): Problem =>
  new Problem(
    `${what} has none of the commits of project "${project.name}"`,
    `Go back to the baseline: git fetch ${state.remote}; git switch -C ${lines[project.branch.id]} ${state.remote}/${lines[project.branch.id]}`,
    'In a shallow clone, fetch more history: git fetch --unshallow',
  );

/** The commit that shows a tree of the baseline, fetched if need be. For a tree that git is not shown, the last one. */
export async function baseShowing(clone: Clone, project: Project, root: string): Promise<Base> {
  const { area, state, git } = clone;
  const isCurrent = area.state.branch === project.branch.id && area.state.base?.root === root;
  if (isCurrent && (project.isOffline || (root !== project.branch.root && (await isShown(project, state.base)))))
    return state.base;
  const line = (await clone.view(project)).branches.find(({ branch }) => branch === project.branch.id);
  if (line === undefined)
    throw new Problem(
      `git is not shown the branch ${project.name}, since it is local-only or has ended`,
      `Work on it in another directory: aegis checkout -p ${project.name} DIRECTORY`,
    );
  if (line.commit === null)
    return { commit: NO_COMMIT, root: state.base.commit === NO_COMMIT ? state.base.root : root };
  await clone.fetchLine(project);
  const steps = await gitStepsOf(project, { roots: [root], commits: [line.commit] });
  const step = steps.findLast((each) => each.root === root) ?? steps.at(-1);
  if (step === undefined) throw new Problem("the site's commits have just changed", 'Run: aegis update');
  if (step.commit !== line.commit && git.commitOf(step.commit) === undefined) await clone.fetch(project, step.commit);
  return baseOf(step);
}
