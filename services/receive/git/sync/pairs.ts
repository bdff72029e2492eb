// Pairs the project's branches with the remote's.
import { TRUNK } from '../../../../events/model/types.js';
import type { Problem } from '../../../../events/problem.js';
import type { GitView, HoldUp } from '../../../../protocols/api/git-views.js';
import type { Project } from '../../../client/project.js';
import { BranchNames, HEADS } from '../git-branches.js';
import { joinedCommitOf } from '../held-line.js';
import type { Side } from './meeting-place.js';
import type { Waiting } from './offer.js';

/** A branch of the project, and what has become of it in this sync. */
export interface Pair {
  readonly project: Project;
  /** Its name in git's view, and at the remote. */
  readonly nameHere: string;
  readonly name: string;
  holdUp: HoldUp | null;
  received: number;
  sent: number;
  /** What the remote did with its push, if there was one. */
  push?: 'taken' | 'refused' | undefined;
  waiting?: Waiting | undefined;
  stop?: Problem | undefined;
}

/** The first release did not record which git branch it imported. That was HEAD's. */
async function isUnnamedImport(project: Project): Promise<boolean> {
  const [first] = await project.query('deltas', { branch: TRUNK, limit: 1 });
  const refs = await project.query('gitRefs', {});
  return first?.changes.some(joinedCommitOf) === true && !refs.some(({ branch }) => branch === TRUNK);
}

/** Git's view shows `fix/x` as `fix_x` while there is a `fix`. Only a remote that was filled from the view has that name. */
function nameAtRemote(nameHere: string, imported: string | undefined, { branches }: Side): string {
  if (imported === undefined) return nameHere;
  return !branches.has(imported) && (branches.has(nameHere) || branches.size === 0) ? nameHere : imported;
}

/** Branches pair by name. A trunk whose name the remote lacks pairs with its default branch, such as `master`. */
export async function pairsOf(
  project: Project,
  view: GitView,
  there: Side,
  usual: string | undefined,
): Promise<Pair[]> {
  const isFree =
    usual !== undefined && there.branches.has(usual) && view.branches.every(({ ref }) => ref !== HEADS + usual);
  const names = await BranchNames.read(project);
  const pairs: Pair[] = [];
  for (const { branch, ref, holdUp } of view.branches) {
    if (project.branch.id !== TRUNK && branch !== project.branch.id) continue;
    const nameHere = ref.slice(HEADS.length);
    const takesUsual =
      branch === TRUNK && isFree && (!there.branches.has(nameHere) || (await isUnnamedImport(project)));
    pairs.push({
      project: await project.on(branch),
      nameHere,
      name: takesUsual ? usual : nameAtRemote(nameHere, names.nameOf(branch), there),
      holdUp,
      received: 0,
      sent: 0,
    });
  }
  return pairs;
}
