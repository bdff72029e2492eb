// Finds the git branch and the commits that a directory has for a change, before any merge with the baseline.
import { isDeveloperHere } from '../../../protocols/api/people.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Link } from '../area/clone-state.js';
import { isTopic, newBranchFor } from './branches.js';
import { type Clone, pushedCommitOf, topicOf } from './clone.js';

export interface StartingPoint {
  readonly link: Link;
  /** Undefined if the branch is to begin at the baseline. */
  readonly tip: string | undefined;
}

/** Fetches a change's pushed commit. False if the site does not serve it. */
async function obtain(clone: Clone, project: Project, change: ChangeView, commit: string): Promise<boolean> {
  if (clone.git.commitOf(commit) !== undefined) return true;
  const [ref] = (await clone.view(project)).changes.find((each) => each.change === change.id)?.refs ?? [];
  if (ref !== undefined) await clone.fetch(project, ref);
  return clone.git.commitOf(commit) !== undefined;
}

/** Git is told that the branch has seen the push, as by a pull. Otherwise it would call `--force-with-lease` stale. */
async function renewLease(clone: Clone, project: Project, change: ChangeView, pushed: string): Promise<void> {
  const { git, state } = clone;
  const topic = topicOf(change);
  if (!isTopic(clone, topic) || change.tryStage === undefined || !isDeveloperHere(change, project.me.id)) return;
  const shown = (await clone.view(project)).changes.find((each) => each.change === change.id)?.commit;
  git.ask(['update-ref', `refs/remotes/${state.remote}/${topic}`, (shown && git.commitOf(shown)) ?? pushed]);
}

/** The branch follows a push from elsewhere, unless it has commits of the user's that were never pushed. */
async function withPush(
  clone: Clone,
  project: Project,
  change: ChangeView,
  start: StartingPoint,
): Promise<StartingPoint> {
  const { link, tip } = start;
  const pushed = pushedCommitOf(change);
  if (pushed === undefined || (pushed === link.pushed && tip !== undefined) || project.isOffline) return start;
  const linked = { ...link, pushed, recorded: pushed };
  if (tip !== undefined && clone.hasHad(pushed, link.branch, tip)) return { link: linked, tip };
  if (!(await obtain(clone, project, change, pushed))) return start;
  const follows =
    !tip || tip === link.pushed || !isDeveloperHere(change, project.me.id) || clone.git.leadsTo(tip, pushed);
  if (!follows) return start;
  await renewLease(clone, project, change, pushed);
  return { link: linked, tip: pushed };
}

/** `takesCommits` says that the change is just begun, for the work that is in the directory. */
function inClone(clone: Clone, project: Project, change: ChangeView, takesCommits: boolean): StartingPoint {
  const { git, state, area } = clone;
  const { head } = git;
  const link = state.links[change.id];
  if (area.state.change === change.id) return { link: { ...link, branch: head.branch }, tip: head.commit };
  const topic = isDeveloperHere(change, project.me.id) ? topicOf(change) : undefined;
  const isValid = (name: string): boolean => git.ask(['check-ref-format', `refs/heads/${name}`]) !== undefined;
  const isFree = (name: string): boolean => !name.startsWith('-') && isValid(name);
  const known = [link?.branch, topic].find((name): name is string => isTopic(clone, name) && isFree(name));
  const tip = known === undefined ? undefined : git.tipOf(known);
  if (known !== undefined && tip !== undefined) return { link: { ...link, branch: known }, tip };
  if (takesCommits && isTopic(clone, head.branch)) return { link: { branch: head.branch }, tip: head.commit };
  const made = { ...link, branch: known ?? newBranchFor(clone, project, change), isMade: true };
  if (takesCommits) return { link: made, tip: head.commit };
  const below = change.after?.open ? state.links[change.after.id] : undefined;
  const recorded = link?.recorded ?? below?.recorded;
  return { link: { ...made, recorded }, tip: recorded && git.commitOf(recorded) };
}

export const startingPointOf = (
  clone: Clone,
  project: Project,
  change: ChangeView,
  { takesCommits }: { takesCommits: boolean },
): Promise<StartingPoint> => withPush(clone, project, change, inClone(clone, project, change, takesCommits));
