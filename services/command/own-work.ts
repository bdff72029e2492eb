// Guesses the project and the change of a command that names none, from what the user is working on.
import type { BranchId, LogId } from '../../events/ids.js';
import { TRUNK } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { holdingAccount, isDevelopingHere } from '../../protocols/api/people.js';
import type { ChangeSummary } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import type { Catalog } from './catalog.js';

/** Picks the only branch on which the user has work, or else the only project. */
export async function onlyProject(catalog: Catalog): Promise<{ project: LogId; branch: BranchId }> {
  const all = await catalog.projects();
  const busy: { project: LogId; branch: BranchId }[] = [];
  const leaves: typeof busy = [];
  for (const { id } of all.length <= 20 ? all : []) {
    const trunk = await catalog.open({ project: id, branch: TRUNK });
    const open = (await trunk.query('branches', {})).filter(({ status }) => status === 'open');
    for (const branch of open) {
      if ((await ownChanges(await trunk.on(branch))).length > 0) busy.push({ project: id, branch: branch.id });
      if (!open.some(({ ancestors }) => ancestors[0]?.id === branch.id))
        leaves.push({ project: id, branch: branch.id });
    }
  }
  const only = busy.length === 1 ? busy[0] : all.length === 1 && leaves.length === 1 ? leaves[0] : undefined;
  if (only !== undefined) return only;
  if (all.length === 0) throw new Problem('there is no project yet', 'Make one of this directory: aegis init');
  throw new Problem(
    'no project is named, and this directory is no work area',
    'Name it with -p NAME. See them: aegis list projects',
  );
}

export async function ownChanges(project: Project): Promise<ChangeSummary[]> {
  const { id } = project.me;
  return (await project.query('changes', { branch: project.branch.id, open: true })).filter(
    (change) =>
      (isDevelopingHere(change, id) && change.child === null) ||
      (change.state === 'being_integrated' && holdingAccount(change) === id),
  );
}
