// A push of a commit that its change has already. It can still give a reason for having no test, or ask for a try.
import { hasWrittenTest } from '../../../../events/rules/edit-files.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import type { Identified } from '../../../client/commands.js';
import { isAsPushed } from './guard.js';
import { lastPushedTo, type Pushing } from './pushing.js';
import { report } from './report.js';

/** Whether the change is just this commit, and needs no new version. */
export const isAlready = (pushing: Pushing, change: ChangeView, tip: string): boolean =>
  tip === lastPushedTo(change) && isAsPushed(pushing, change);

/** Whether pushing its commit again could move it on. A try that failed is not repeated for the same content. */
export const gainsByPush = ({ state, tryStage, gaps }: ChangeView): boolean =>
  state === 'being_developed' &&
  (tryStage === undefined || tryStage === 'submitted' || gaps.some((gap) => gap.code === 'no-test' && gap.waivable));

/** Returns whether anything was recorded. A change that was sent back is offered again only if it `isNamed`. */
export async function pushAgain(pushing: Pushing, change: ChangeView, isNamed: boolean): Promise<boolean> {
  const { project, waiver, isDryRun } = pushing;
  const { id, state, tryStage, content } = change;
  const isOpen =
    state === 'being_developed' && change.accounts.developer === project.me.id && isAsPushed(pushing, change);
  const commands: Identified[] = [];
  if (isOpen && waiver !== undefined && waiver !== change.waiver && (isNamed || !hasWrittenTest(change.files)))
    commands.push({ type: 'WaiveNewTest', change: id, waiver: project.text(waiver) });
  if (isOpen && (tryStage === undefined || (tryStage === 'submitted' && isNamed)))
    commands.push({ type: 'RequestTry', change: id, content });
  if (commands.length === 0) await report(pushing, 'no new commit for', change);
  else if (isDryRun) pushing.say(`would offer ${project.label(change)} again`);
  else {
    await project.act('take the push', commands, change);
    await report(pushing, 'updated', await project.change(id));
  }
  return commands.length > 0;
}
