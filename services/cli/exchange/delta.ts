// Finds the delta that an exchange command's options name. Delta 0 is the tree that the branch started with.
import type { DeltaView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaOption } from '../../command/moment.js';

export async function deltaOrStart(
  call: Invocation,
  project: Project,
): Promise<Pick<DeltaView, 'number' | 'root' | 'changes'> | undefined> {
  if (call.value('DELta') !== '0') return deltaOption(call, project);
  const [first] = await project.query('deltas', { branch: project.branch.id, limit: 1 });
  return { number: 0, root: first?.rootBefore ?? project.branch.root, changes: [] };
}
