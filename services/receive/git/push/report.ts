// Tells the pusher of a change: its name, its page, and the next step.
import { adviceInWords } from '../../../../protocols/api/advice.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import { branchOf, commitAt } from '../../../workspace/area/git/repository.js';
import { lastPushedTo, type Pushing } from './pushing.js';

const MAX_CAUSES = 3;

export async function report(
  { project, workTree, remote, say }: Pushing,
  what: string,
  change: ChangeView,
): Promise<void> {
  const name = changeName(change);
  const advice = await project.query('advice', { change: change.id, account: project.me.id });
  const isOnIt = workTree && advice.steps[0]?.action === 'push' && commitAt(workTree.top) === lastPushedTo(change);
  const place = isOnIt && { here: change.id, gitBranch: branchOf(workTree) ?? null };
  const { causes, next } = adviceInWords(advice, { project: project.trunkName, me: project.me.id, remote, ...place });
  const isStacked = change.after?.open ? `, on change ${changeName(change.after)}` : '';
  say(`${what} change ${name} of ${project.name}${isStacked}: ${change.brief}`);
  say(`  ${project.connection.endpoint.url}/p/${encodeURIComponent(project.name)}/c/${encodeURI(name)}`);
  for (const cause of causes.slice(0, MAX_CAUSES)) say(`  ${cause}`);
  if (next) say(`  Next: ${next.line}`);
}
