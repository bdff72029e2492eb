// Decides whether a branch and the remote's still have one history, and says how to go on if they do not.
import { Problem } from '../../../../events/problem.js';
import type { HoldUp } from '../../../../protocols/api/git-views.js';
import { gitUrlOf } from '../../../client/git-remote.js';
import type { Project } from '../../../client/project.js';
import type { Place } from '../held-line.js';
import type { BranchMemory } from './memory.js';

/** The two sides of one branch, each with all its commits. */
export interface Sides {
  readonly project: Project;
  readonly name: string;
  readonly here: ReadonlySet<string>;
  readonly there: ReadonlySet<string>;
}

/** The remote has what was erased or made local-only here, so the copy that was fetched must go too. */
export class IdsChanged extends Problem {
  constructor(project: Project, cause: string) {
    super(
      `${cause}: an erasure, a local-only mark or a restore can give commits new ids`,
      `A sync never forces a push. To replace the remote's history, run "git clone --mirror ${gitUrlOf(project)}", and there:`,
      '  git push --force REMOTE "refs/heads/*" "refs/tags/*"',
      'First save any commits that only the remote has. Rebase them onto the new history, without what was removed.',
      'Then sync again, which names the other branches and tags there that still hold it.',
    );
  }
}

const rewritten = ({ project }: Sides, commit: string): Problem =>
  new Problem(
    `the remote has rewritten its history: it no longer has commit ${commit}, which the project has`,
    `To keep both histories, run "git pull --no-rebase ${gitUrlOf(project)}" in a clone of the remote, and push that.`,
    project.branch.ancestors.length === 0
      ? 'To follow the new one alone, import it into a new project.'
      : `To stop following this branch, remove it: aegis new-branch-undo -p ${project.name}`,
  );

/** Compares both sides with what the last sync saw. */
export function refuseChangedPast(sides: Sides, memory: BranchMemory | undefined): void {
  const { project, here, there } = sides;
  const lost = [memory?.shared, memory?.seen].find((id) => id && here.has(id) && !there.has(id));
  if (lost) throw rewritten(sides, lost);
  const shared = memory?.shared;
  if (shared && there.has(shared) && !here.has(shared))
    throw new IdsChanged(project, `commit ${shared}, which both sides had, is no longer in the project`);
}

/** For a remote that has new commits. `elsewhere` has the commits that came from the project's other remotes. */
export function refuseOtherHistory(sides: Sides, places: readonly Place[], elsewhere: ReadonlySet<string>): void {
  const { project, here, there } = sides;
  if (here.size > 0 && ![...here].some((id) => there.has(id)))
    throw new Problem(
      'the remote has no commit in common with the project, so its history was rewritten or is another one',
      'Check its address. To follow it alone, import it into a new project.',
      `To join the two, run "git pull --no-rebase --allow-unrelated-histories ${gitUrlOf(project)}" in a clone of it, and push that.`,
    );
  const own = places.filter(({ branch }) => branch === project.branch.id);
  const { joined, commit = '' } = own.findLast(({ joined }) => joined && !elsewhere.has(joined)) ?? {};
  if (joined && !there.has(joined) && !there.has(commit)) throw rewritten(sides, joined);
}

export const heldUp = ({ delta, change }: HoldUp, project: Project): Problem =>
  new Problem(
    `delta ${delta} rests on change ${change}, which is local-only work, so git sees the branch as it was before`,
    `Nothing later can be sent or merged until an administrator lifts that mark. See: aegis status -p ${project.name} -c ${change}`,
  );
