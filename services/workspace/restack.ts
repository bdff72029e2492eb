// Restacks one change: the site merges it, this machine builds and tests the result, and it returns to where it stood.

import { join } from 'node:path';
import { messageOf, Problem } from '../../events/problem.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { configOfTree } from '../reader/trees.js';
import type { Host } from './area/host.js';
import { withLock } from './area/lock.js';
import { branchDirectory } from './area/places.js';
import { isChangeAtFault, supplyEvidence } from './finish.js';
import { RestackStage } from './restack-stage.js';
import { runCommand } from './shell.js';

/** The restacked change failed its build or tests. It stays in development, where its developer can mend it. */
export class RestackFailed extends Problem {}

export async function passesPolicy(stage: RestackStage): Promise<boolean> {
  const scope = await stage.scope();
  const base = await configOfTree(scope.project, stage.change.base);
  const command = base.develop_end_policy_command ?? scope.config.develop_end_policy_command;
  return !command || (await runCommand(scope, command)).status === 0;
}

async function prove(host: Host, project: Project, change: ChangeView, directory: string): Promise<boolean> {
  try {
    const stage = await RestackStage.open(host, project, change, directory);
    await supplyEvidence(stage);
    return await passesPolicy(stage);
  } catch (error) {
    if (!isChangeAtFault(error)) throw error;
    throw new RestackFailed(
      `${messageOf(error)}, once it was restacked`,
      `It is in development again, merged. Its developer, ${change.developer}, can mend it.`,
      `If the failure was not its own, this still carries its review: aegis restack${project.where(change).change}`,
    );
  }
}

/**
 * Returns the change as it is afterwards. One that its developer is working on is only merged. Running this again
 * finishes a restack that was interrupted. Throws `Refused` for a conflict or a gate, and `RestackFailed`.
 */
export function restackChange(host: Host, project: Project, { id }: Pick<ChangeView, 'id'>): Promise<ChangeView> {
  const directory = join(branchDirectory(host, project), 'restack');
  return withLock(host, directory, async () => {
    const before = await project.change(id);
    await project.act('restack it', { type: 'BeginRestack', change: id, digest: before.digest }, before);
    const merged = await project.change(id);
    if (merged.restacking === undefined) return merged;
    const policyPassed = await prove(host, project, merged, directory);
    const end = { type: 'EndRestack', change: id, digest: merged.digest, policyPassed } as const;
    await project.act('finish its restack', end, merged);
    return project.change(id);
  });
}
