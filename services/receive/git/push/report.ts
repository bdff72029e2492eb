// Tells the pusher of a change: its name, its page, and the next step.
import { adviceInWords } from '../../../../protocols/api/advice.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import type { Pushing } from './pushing.js';

const MAX_CAUSES = 3;

export async function report({ project, say }: Pushing, what: string, change: ChangeView): Promise<void> {
  const name = changeName(change);
  const advice = await project.query('advice', { change: change.id, account: project.me.id });
  const { causes, next } = adviceInWords(advice, { project: project.trunkName, me: project.me.id });
  const isStacked = change.after?.open ? `, on change ${changeName(change.after)}` : '';
  say(`${what} change ${name} of ${project.name}${isStacked}: ${change.brief}`);
  say(`  ${project.connection.endpoint.url}/p/${encodeURIComponent(project.name)}/c/${encodeURI(name)}`);
  for (const cause of causes.slice(0, MAX_CAUSES)) say(`  ${cause}`);
  if (next) say(`  Next: ${next.line}`);
}
