// Before a command looks at a clone's files: takes in whatever git has done there since our last command.
import { Problem } from '../../../events/problem.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { isTrue } from '../../../protocols/git/config-file.js';
import type { Project } from '../../client/project.js';
import type { Area } from '../area/area.js';
import type { Head } from '../area/clone-state.js';
import { readGitConfig } from '../area/git/config.js';
import { statIfAny } from '../area/git/files.js';
import type { Plumbing } from '../area/git/plumbing.js';
import type { Host } from '../area/host.js';
import { awaitIndex, finishMove } from '../checkout/git-head.js';
import { baseUnder, offTheLine } from '../clone/bases.js';
import { excludeBeyond, restoreBeyond } from '../clone/beyond.js';
import { announceTopic, isOpen } from '../clone/branches.js';
import { Clone, pushedCommitOf } from '../clone/clone.js';
import { landingOn } from '../clone/landed.js';
import { checkOutChange, heldChange } from '../stable.js';
import { isMine } from '../work.js';
import { isRecordedIn } from './held-change.js';
import { fillBeyond, reread } from './reread.js';
import { restate } from './restate.js';
import { forgetCommitted, trackedFiles } from './tracked.js';
import { changeAt, projectBranchAt } from './which-change.js';

const goOnOrBack = (command: string): string =>
  `Finish it with git ${command} --continue, or give it up with git ${command} --abort.`;

/** The files by which git knows that it is in the middle of something. */
const UNDER_WAY: readonly (readonly [file: string, command: string, hint?: string])[] = [
  ['rebase-apply/applying', 'am'],
  ['rebase-apply', 'rebase'],
  ['rebase-merge', 'rebase'],
  ['MERGE_HEAD', 'merge'],
  ['CHERRY_PICK_HEAD', 'cherry-pick'],
  ['REVERT_HEAD', 'revert'],
  ['BISECT_LOG', 'bisect', 'End it first: git bisect reset'],
];

/** Refuses a work tree whose files do not say what the user means. */
export function requireAtRest({ repository }: Plumbing): void {
  const [, command, hint] = UNDER_WAY.find(([file]) => statIfAny(`${repository.gitDirectory}/${file}`)) ?? [];
  if (command) throw new Problem(`git ${command} is under way in ${repository.top}`, hint ?? goOnOrBack(command));
  if (isTrue(readGitConfig(repository).get('core.sparsecheckout')))
    throw new Problem(
      `${repository.top} is a sparse checkout, and a build needs every file`,
      'Bring them all: git sparse-checkout disable',
    );
}

/** For a command that is about to write. */
export async function requireIndex(git: Plumbing): Promise<void> {
  await awaitIndex(git);
  const [, path] = /\t([^\0]*)/.exec(git.run(['ls-files', '--unmerged', '-z'])) ?? [];
  if (path !== undefined)
    throw new Problem(`git has a conflict in ${path}`, 'Settle it, and then tell git: git add FILE');
}

/** The change's commit, if this branch has pushed it since we last looked. */
function newlyPushed(clone: Clone, change: ChangeView | undefined, { branch, commit }: Head): string | undefined {
  const pushed = change && pushedCommitOf(change);
  const isNew = change && pushed !== undefined && pushed !== clone.state.links[change.id]?.pushed;
  return isNew && clone.hasHad(pushed, branch, commit) ? pushed : undefined;
}

async function takeInHead(clone: Clone, here: Project): Promise<void> {
  const { area, state, git } = clone;
  const { head } = git;
  const held = await heldChange(here, area);
  const change = await changeAt(clone, here, head, held);
  const project = change ? await here.on(change.branch) : await projectBranchAt(clone, here, head);
  const isSameLine = project.branch.id === area.state.branch;
  const known = isSameLine && state.base.root !== '' ? state.base : undefined;
  const isUnmoved = known && !state.isUnread && head.commit === state.head.commit;
  const base = isUnmoved ? known : await baseUnder(clone, project, head.commit, known);
  if (base === undefined)
    throw offTheLine(clone, project, head.branch === null ? 'HEAD' : `the git branch ${head.branch}`);
  const pushed = newlyPushed(clone, change, head);
  // A change that has ended stays until a command leaves it, as in any other directory.
  const hasEnded =
    change === undefined && area.state.change !== null && !isOpen(held) && head.branch === state.head.branch;
  // But what the directory knows of it is of no use if the branch has pushed since, or gone back.
  const staysEnded = hasEnded && !newlyPushed(clone, held, head) && git.leadsTo(state.head.commit, head.commit);
  const asksLanding = change === undefined && !staysEnded && !project.isOffline;
  const landed = asksLanding ? (await landingOn(clone, project, base, head.commit))?.commit : undefined;
  const holdsSame =
    staysEnded || ((change?.id ?? null) === area.state.change && (!asksLanding || landed === state.landed));
  if (!holdsSame || !isSameLine || base.commit !== state.base.commit || state.isUnread || pushed !== undefined)
    return reread(clone, project, { head, base, change, pushed, landed });
  if (change && head.branch !== state.head.branch) clone.updateLink(change.id, { branch: head.branch, isMade: false });
  clone.update({ head });
}

/** Writes the change's files, and any that an interrupted checkout had to skip. HEAD stays where it is. */
async function refill({ host, area, state }: Clone, project: Project, change: ChangeView | undefined): Promise<void> {
  const options = { base: area.state.base, state: { clone: state }, theirs: 'recorded', undoable: false };
  await checkOutChange(host, project, area, change, options);
}

/**
 * Puts back the work that our own switch took away, and records the change against the base that git has given it. A
 * command that only reads brings no edits from the site, since git would list them as the user's.
 */
async function catchUpWith(clone: Clone, project: Project, change: ChangeView, writes: boolean): Promise<void> {
  const link = clone.state.links[change.id];
  const isDue = link?.isRebased === true && isMine(project, change);
  if (link?.isParked || (isDue && writes && !isRecordedIn(clone.area, change))) {
    await refill(clone, project, change);
    clone.updateLink(change.id, { isParked: undefined });
  }
  if (!isDue || !isRecordedIn(clone.area, change)) return;
  await restate(clone, project, change);
  clone.updateLink(change.id, { isRebased: undefined });
}

/** A reset or a stash also takes back a merge with the baseline that HEAD does not have yet. */
function noteResets(clone: Clone): void {
  const log = clone.git.logSince(clone.state.logged);
  const { change } = clone.area.state;
  if (/\t(reset|checkout): /.test(log)) clone.update({ wasReset: true });
  if (change !== null && log.includes('\treset: ')) clone.updateLink(change, { isRebased: true });
}

/** The work area must be held. */
export async function followGit(
  host: Host,
  opened: Project,
  area: Area,
  { writes }: { writes: boolean },
): Promise<void> {
  const clone = new Clone(host, area);
  const { git } = clone;
  for (const notice of finishMove(area, git)) host.say(notice);
  requireAtRest(git);
  const { logged } = git;
  const hasGitRun = logged !== clone.state.logged;
  noteResets(clone);
  await takeInHead(clone, await opened.on(area.state.branch));
  const project = await opened.on(area.state.branch);
  const change = await heldChange(project, area);
  if (clone.state.isUnfilled) await fillBeyond(clone, project);
  else if (area.state.filled === undefined && (area.state.change === null || isOpen(change)))
    await refill(clone, project, change);
  if (change) await catchUpWith(clone, project, change, writes);
  excludeBeyond(clone);
  await restoreBeyond(clone, project, hasGitRun);
  if (change) await announceTopic(clone, project, change);
  await forgetCommitted(clone);
  clone.update({ logged, tracked: trackedFiles(clone) });
}
