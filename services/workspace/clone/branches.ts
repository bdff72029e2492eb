// Names, finds and retires the git branches that changes are worked on.
import { BRANCH_ATTRIBUTE } from '../../../events/git/commit-uuid.js';
import type { ChangeId } from '../../../events/ids.js';
import { withAssignments } from '../../../protocols/api/attributes.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { isDevelopingHere } from '../../../protocols/api/people.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { CloneState } from '../area/clone-state.js';
import { statIfAny } from '../area/git/files.js';
import { type Clone, pushedCommitOf, topicOf } from './clone.js';

export const isOpen = (change: ChangeView | null | undefined): change is ChangeView =>
  change != null && !['completed', 'abandoned', 'awaiting_development'].includes(change.state);

/** Whether a change may have this branch to itself. */
export const isTopic = (clone: Clone, branch: string | null | undefined): branch is string =>
  typeof branch === 'string' && clone.lineNamed(branch) === undefined;

/** Such as `change-12`, or `change-oslo-12-release` on a branch in a team. */
export function newBranchFor(clone: Clone, project: Project, change: ChangeView): string {
  const { git, state } = clone;
  const line = project.branch.ancestors.length > 0 ? `-${clone.lines[project.branch.id]}` : '';
  const stem = `change-${changeName(change)}${line}`.replace(/[^\w-]/g, '-');
  for (let count = 1; ; count++) {
    const name = count === 1 ? stem : `${stem}.${count}`;
    const isLinked = Object.entries(state.links).some(([id, { branch }]) => branch === name && id !== change.id);
    if (!isLinked && git.leadsTo(git.tipOf(name) ?? '', state.base.commit)) return name;
  }
}

/** Git lets only one work tree have a branch. */
export function isInAnotherWorkTree({ git }: Clone, branch: string): boolean {
  if (branch === git.head.branch || !statIfAny(`${git.repository.commonDirectory}/worktrees`)) return false;
  return git.lines(['worktree', 'list', '--porcelain']).includes(`branch refs/heads/${branch}`);
}

/** Tells the site which branch's push is to update a change that has had none yet. */
export async function announceTopic(clone: Clone, project: Project, change: ChangeView): Promise<void> {
  const { branch } = clone.state.head;
  const isDue = isDevelopingHere(change, project.me.id) && pushedCommitOf(change) === undefined;
  if (!isDue || !isTopic(clone, branch) || topicOf(change) === branch || project.isOffline) return;
  const attributes = project.text(
    JSON.stringify(withAssignments(change.attributes, [`${BRANCH_ATTRIBUTE}=${branch}`])),
  );
  await project.act('name its git branch', { type: 'EditChange', change: change.id, attributes }, change);
}

/** Drops the links of the changes that have ended. A branch of ours goes too, if `commit` has all of its commits. */
export async function retire(
  { git }: Clone,
  project: Project,
  links: CloneState['links'],
  { branch: current, commit }: CloneState['head'],
): Promise<{ links: CloneState['links']; deletes: string[] }> {
  const kept = { ...links };
  const deletes: string[] = [];
  for (const change of project.isOffline ? [] : (Object.keys(links) as ChangeId[])) {
    const { branch, isMade } = links[change] ?? {};
    if (isOpen(await project.query('change', { change }))) continue;
    delete kept[change];
    const tip = isMade && branch && branch !== current ? git.tipOf(branch) : undefined;
    if (branch && tip && git.leadsTo(tip, commit)) deletes.push(branch);
  }
  return { links: kept, deletes };
}
