// Pairs the project's branches with the remote's.
import { TRUNK } from '../../../../events/model/types.js';
import type { Problem } from '../../../../events/problem.js';
import type { GitView, HoldUp } from '../../../../protocols/api/git-views.js';
import type { Project } from '../../../client/project.js';
import { HEADS } from '../git-branches.js';
import type { Side } from './meeting-place.js';
import type { Waiting } from './offer.js';

/** A branch of the project, and what has become of it in this sync. */
export interface Pair {
  readonly project: Project;
  /** Its name in git's view, and at the remote. */
  readonly nameHere: string;
  readonly name: string;
  readonly holdUp: HoldUp | null;
  received: number;
  sent: number;
  waiting?: Waiting | undefined;
  stop?: Problem | undefined;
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
  const pairs: Pair[] = [];
  for (const { branch, ref, holdUp } of view.branches) {
    if (project.branch.id !== TRUNK && branch !== project.branch.id) continue;
    const nameHere = ref.slice(HEADS.length);
    const name = branch === TRUNK && isFree && !there.branches.has(nameHere) ? usual : nameHere;
    pairs.push({ project: await project.on(branch), nameHere, name, holdUp, received: 0, sent: 0 });
  }
  return pairs;
}
