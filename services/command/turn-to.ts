// Advice from a page or another machine cannot know which change a developer's own directory holds just now. So the
// commands that it names turn that directory to the change, as `aegis switch` would, if no directory holds it.

import { existsSync } from 'node:fs';
import { changeName } from '../../protocols/api/change-names.js';
import { isDevelopingHere } from '../../protocols/api/people.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { areaHolding } from '../workspace/area/area.js';
import type { Invocation } from './invocation.js';
import { Session } from './session.js';

/** A development directory that is gone is made again by whichever command needs it. */
export const willBeRemade = (project: Project, { directory }: ChangeView): boolean =>
  project.isAtOwnSite && directory !== null && !existsSync(directory);

export async function turnToNamedChange(call: Invocation): Promise<void> {
  const session = Session.of(call);
  await session.enter();
  const here = session.area;
  if (!call.flag('Change') || !here?.state.stable) return;
  const { project, change } = await session.change();
  const isMine = isDevelopingHere(change, project.me.id) && change.child === null;
  if (!isMine || here.state.project !== project.id || areaHolding(call, change) || willBeRemade(project, change))
    return;
  const { switchTo } = await import('../workspace/stable.js');
  await switchTo(await session.host(), project, here, change);
  call.say(`this directory now holds change ${changeName(change)}: ${change.brief}`);
}
