// Validates project names, and tells them from the names of branches.
import type { BranchId, LogId } from '../../../../events/ids.js';
import { branchAt } from '../../../../events/model/branch-names.js';
import { branches } from '../../../../events/model/tables.js';
import { TRUNK } from '../../../../events/model/types.js';
import { Problem } from '../../../../events/problem.js';
import { PROJECT_NAME } from '../../../../events/site/machine.js';
import { aliases, projectNames, projects } from '../../../../events/site/rows.js';
import type { State } from '../../../../events/state/store.js';
import type { SiteLogs } from '../../site/site.js';

export function checkProjectName(text: string): void {
  if (PROJECT_NAME.test(text)) return;
  throw new Problem(
    `${JSON.stringify(text)} cannot be the name of a project`,
    'Use up to 100 letters, digits and any of _ . + -, and do not end it like a branch, as in ".1".',
  );
}

/** Splits `tally.stable.2` into the longest name of a project or an alias, and the path of a branch below that. */
export function splitName(
  directory: State,
  text: string,
): { project: LogId; branch: BranchId; path: string } | undefined {
  for (let head: string | undefined = text; head; head = /^(.+)(?:\.[^.]+|-\d{1,9})$/.exec(head)?.[1]) {
    const project = projectNames.get(directory, head);
    const found = project === undefined ? aliases.get(directory, head) : { project, branch: TRUNK };
    if (found && projects.get(directory, found.project)?.hidden === false)
      return { project: found.project, branch: found.branch, path: text.slice(head.length) };
  }
  return undefined;
}

/** A project or an alias called `tally.stable` would take over every mention of that branch. */
export async function refuseBranchName(site: SiteLogs, name: string): Promise<void> {
  const found = splitName((await site.directory()).snapshot().state, name);
  if (found === undefined || !/^\.\p{L}/u.test(found.path.replace(/^(\.\d+)*/, ''))) return;
  const { state } = (await site.project(found.project)).log.snapshot();
  if (branchAt(state, branches.need(state, found.branch), found.path))
    throw new Problem(`"${name}" names a branch already`, 'Choose another name.');
}
