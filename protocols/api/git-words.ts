// Says why git does not show all of a branch.
import type { HoldUp } from './git-views.js';

/** `project` is the name to give to `-p`. */
export const holdUpText = (project: string, gitBranch: string, { delta, change }: HoldUp): string =>
  `git has ${gitBranch} only as it was before delta ${delta}, which rests on change ${change}, a local-only one. ` +
  `An administrator can release that: aegis change-attributes -p ${project} -c ${change} aeget:inventory:hide=false`;
