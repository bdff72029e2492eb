// Finds the baseline that a pushed branch is for. In a clone, it is the one that `aegis status` names there.
import type { BranchId } from '../../../../events/ids.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import { gitStepsOf } from '../../../client/git-view.js';
import type { Project } from '../../../client/project.js';
import { grownFrom } from '../../../workspace/area/git/grown-from.js';
import { HEADS, MAX_COMMITS, type Pushing } from './pushing.js';

export interface Choice {
  readonly project: Project;
  /** Git's names for the baselines that fit as well, if nothing in the clone speaks for the chosen one. */
  readonly rivals: readonly string[];
  /** The local branch that is pushed, if it is one. */
  readonly branch?: string | undefined;
}

/** The baselines that the commit's first parents reach soonest, directly or through one of their open changes. */
async function nearestTo({ project, clone, view }: Pushing, tip: string, change: ChangeView | undefined) {
  const line = await clone.commitsOf(tip, [], '--first-parent', `--max-count=${MAX_COMMITS + 1}`);
  const measured = await Promise.all(
    view.branches.map(async ({ branch, ref, commit }) => {
      const steps = await gitStepsOf(await project.on(branch), { commits: line });
      const open = view.changes.filter((each) => each.branch === branch && each.change !== change?.id);
      const known = new Set([...steps, ...open].flatMap((each) => [each.commit, 'joined' in each && each.joined]));
      const index = line.findIndex((each) => known.has(each));
      return { branch, ref, distance: index < 0 ? line.length : index, isAtTip: line[index] === commit };
    }),
  );
  const least = Math.min(...measured.map(({ distance }) => distance));
  return measured.filter(({ distance }) => distance === least);
}

/** What the clone says of a local branch, with the best evidence first. */
async function namedFor(
  { clone, view, workTree, state, remote }: Pushing,
  branch: string,
): Promise<(BranchId | undefined)[]> {
  const lineAt = (ref: string | undefined) => view.branches.find((each) => each.ref === ref)?.branch;
  const parents = workTree ? grownFrom(workTree, remote, branch) : [];
  return [
    lineAt(await clone.lookUp('config', `branch.${branch}.merge`)),
    lineAt(HEADS + branch),
    state?.clone?.head.branch === branch && !state.clone.isUnread ? state.branch : undefined,
    parents.map((name) => lineAt(HEADS + name)).find(Boolean),
  ];
}

export async function baselineOf(
  pushing: Pushing,
  source: string,
  tip: string,
  change: ChangeView | undefined,
): Promise<Choice> {
  const { project, clone, view } = pushing;
  if (view.branches.length < 2) return { project, rivals: [] };
  const nearest = await nearestTo(pushing, tip, change);
  const ref = await clone.lookUp(
    'rev-parse',
    '--symbolic-full-name',
    '--verify',
    '--quiet',
    '--end-of-options',
    source,
  );
  const branch = ref?.startsWith(HEADS) ? ref.slice(HEADS.length) : undefined;
  const evidence = [change?.branch, ...(branch === undefined ? [] : await namedFor(pushing, branch))];
  const named = evidence.find((id) => nearest.some((each) => each.branch === id));
  if (named) return { project: await project.on(named), rivals: [] };
  const rank = (each: (typeof nearest)[number]): number =>
    2 * Number(each.isAtTip) + Number(each.branch === project.branch.id);
  const [best, ...others] = nearest.sort((left, right) => rank(right) - rank(left));
  const rivals = others.map((each) => each.ref.slice(HEADS.length));
  return { project: best ? await project.on(best.branch) : project, rivals, branch };
}
