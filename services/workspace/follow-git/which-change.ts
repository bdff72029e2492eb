// Decides which change, and which of the project's branches, a clone's HEAD stands for.
import type { ChangeId } from '../../../events/ids.js';
import { isDeveloperHere, isDevelopingHere } from '../../../protocols/api/people.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Head } from '../area/clone-state.js';
import { readGitConfig } from '../area/git/config.js';
import { grownFrom } from '../area/git/grown-from.js';
import { baseUnder } from '../clone/bases.js';
import { isOpen, isTopic } from '../clone/branches.js';
import { branchName, type Clone, pushedCommitOf, topicOf } from '../clone/clone.js';

function upstreamOf({ git, state }: Clone, { branch }: Head): string | undefined {
  const config = readGitConfig(git.repository);
  const merges = config.get(`branch.${branch}.remote`) === state.remote && config.get(`branch.${branch}.merge`);
  return merges ? branchName(merges) : undefined;
}

async function firstOpen(
  project: Project,
  ids: readonly ChangeId[],
  accepts: (change: ChangeView) => boolean,
): Promise<ChangeView | undefined> {
  for (const id of ids) {
    const change = await project.query('change', { change: id });
    if (isOpen(change) && accepts(change)) return change;
  }
  return undefined;
}

/** The user's change that a push of this branch updates, or else the change whose commit is checked out. */
async function pushedFrom(clone: Clone, project: Project, head: Head): Promise<ChangeView | undefined> {
  const { changes } = await clone.view(project);
  const isOwn = (change: ChangeView): boolean => isDeveloperHere(change, project.me.id);
  const names = [head.branch, upstreamOf(clone, head)].filter((name) => isTopic(clone, name));
  const byName = names.flatMap((name) => changes.filter(({ topic }) => topic === name));
  const named = await firstOpen(
    project,
    byName.map(({ change }) => change),
    isOwn,
  );
  if (named) return named;
  // A new branch at the tip of another is for new work.
  const hasOtherBranch = (change: ChangeView): boolean =>
    isOwn(change) && isTopic(clone, head.branch) && clone.git.tipOf(topicOf(change) ?? '') !== undefined;
  const byCommit = changes
    .filter(({ commit, base }) => commit === head.commit && commit !== base)
    .map(({ change }) => change);
  return firstOpen(project, byCommit, (change) => !hasOtherBranch(change));
}

/** Whether HEAD's branch is the last one renamed, or was made from it with `git switch -c`. */
export function isOffshoot({ git, state }: Pick<Clone, 'git' | 'state'>, { branch }: Head): boolean {
  let current = state.head.branch ?? state.head.commit;
  for (const entry of git.logSince(state.logged).split('\n')) {
    const [, before, after, from, to] = /^(\w+) (\w+) .*\tcheckout: moving from (\S+) to (\S+)$/.exec(entry) ?? [];
    const [, old, renamed] = /\tBranch: renamed refs\/heads\/(\S+) to refs\/heads\/(\S+)$/.exec(entry) ?? [];
    if (to && from === current && before === after && !Object.values(state.lines).includes(to)) current = to;
    if (renamed && old === current) current = renamed;
  }
  return current === branch;
}

function staysHeld(clone: Clone, project: Project, held: ChangeView, head: Head): boolean {
  const { git, state } = clone;
  const pushed = pushedCommitOf(held);
  if (head.branch !== state.head.branch)
    return isDevelopingHere(held, project.me.id) && !pushed && isTopic(clone, head.branch) && isOffshoot(clone, head);
  if (head.branch === null) return git.leadsTo(state.head.commit, head.commit);
  return isTopic(clone, head.branch) || (head.commit !== state.base.commit && git.leadsTo(pushed ?? '', head.commit));
}

export async function changeAt(
  clone: Clone,
  project: Project,
  head: Head,
  held: ChangeView | undefined,
): Promise<ChangeView | undefined> {
  const { links, base } = clone.state;
  const isOnTopic = isTopic(clone, head.branch);
  const ids = (Object.keys(links) as ChangeId[]).filter((id) => isOnTopic && links[id]?.branch === head.branch);
  const linked = isOpen(held) && ids.includes(held.id) ? held : await firstOpen(project, ids, () => true);
  if (linked && (topicOf(linked) === head.branch || links[linked.id]?.isMade)) return linked;
  const mayBePushed = !project.isOffline && (isOnTopic || head.commit !== base.commit);
  const pushed = mayBePushed ? await pushedFrom(clone, project, head) : undefined;
  return pushed ?? linked ?? (isOpen(held) && staysHeld(clone, project, held, head) ? held : undefined);
}

/**
 * By the name of HEAD's branch or of its upstream, or else the one to which HEAD adds the fewest commits. Among equals,
 * it is the one that the git branch was made from, or else one that has no later commit.
 */
export async function projectBranchAt(clone: Clone, project: Project, head: Head): Promise<Project> {
  const { state, git } = clone;
  const isSame = head.branch === state.head.branch && (head.branch !== null || head.commit === state.head.commit);
  if (isSame && !state.isUnread) return project;
  if (!project.isOffline) await clone.view(project);
  const named = clone.lineNamed(head.branch) ?? clone.lineNamed(upstreamOf(clone, head));
  if (named !== undefined) return project.on(named);
  const lines = project.isOffline ? [] : (await clone.view(project)).branches;
  if (lines.length < 2) return project;
  const parents = head.branch === null ? [] : grownFrom(git.repository, state.remote, head.branch);
  const parent = parents.map((name) => clone.lineNamed(name)).find(Boolean);
  let nearest = { project, distance: Number.POSITIVE_INFINITY, rank: 0 };
  for (const id of new Set([project.branch.id, ...lines.map(({ branch }) => branch)])) {
    const candidate = await project.on(id);
    const base = await baseUnder(clone, candidate, head.commit);
    const distance = base && Number(git.run(['rev-list', '--count', head.commit, `^${base.commit}`, '--']));
    if (distance === undefined) continue;
    const isAtTip = lines.some(({ branch, commit }) => branch === id && commit === base?.commit);
    const rank = id === parent ? 0 : isAtTip ? 1 : 2;
    if ((distance - nearest.distance || rank - nearest.rank) < 0) nearest = { project: candidate, distance, rank };
  }
  return nearest.project;
}
