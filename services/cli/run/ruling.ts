// Tells a person what became of something that they said of a change whose home is another site.
import { setTimeout as sleep } from 'node:timers/promises';
import type { StatementKind } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { actsInWords, contactInWords, WHY_UNCOUNTED } from '../../../protocols/api/team-words.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { endEpoch } from '../../platform/epoch.js';

const RULING_MS = 4000;
/** The change's new state follows the ruling. It may have none, as when the review policy asks for more. */
const NEW_STATE_MS = 500;
const POLL_MS = 30;

async function readUntil(project: Project, start: ChangeView, ms: number, isDone: (change: ChangeView) => boolean) {
  let change = start;
  for (const end = performance.now() + ms; !isDone(change) && change.home?.reachable && performance.now() < end; ) {
    await sleep(POLL_MS);
    endEpoch();
    change = await project.change(start.id);
  }
  return change;
}

/**
 * Waits a moment for the ruling of a home that is in reach, so that the next command sees the result. Throws if the home
 * does not count it. `before` is the change as it was before the act.
 */
export async function reportRuling(
  call: Invocation,
  project: Project,
  before: ChangeView,
  kind: StatementKind,
): Promise<void> {
  const known = new Set(before.statements?.map(({ id }) => id));
  const mine = ({ statements }: ChangeView) =>
    statements?.findLast((each) => each.account === project.me.id && each.kind === kind && !known.has(each.id));
  const ruled = await readUntil(
    project,
    await project.change(before.id),
    RULING_MS,
    (now) => mine(now)?.standing !== null,
  );
  const { home } = ruled;
  const standing = mine(ruled)?.standing;
  const recorded = `${project.label(before)}: your ${actsInWords([kind])} is recorded here`;
  if (home === undefined || standing === undefined) return call.say(recorded);
  if (standing === null)
    return call.say(
      `${recorded}, and ${home.site} has not counted it yet: that site ${home.reachable ? 'has not answered' : contactInWords(home)}`,
    );
  if (standing !== 'counted')
    throw new Problem(
      `${recorded}, but ${home.site} has not counted it: it is ${standing}, since ${WHY_UNCOUNTED[standing]}`,
      `See what comes next: aegis status${project.where(before).change}`,
    );
  const { state } = await readUntil(project, ruled, NEW_STATE_MS, (now) => now.history.length > before.history.length);
  call.say(`${recorded}, and ${home.site} has counted it: the change is ${state}`);
}

/** For an act that nothing here waits on. */
export function sayIfHeldUp(call: Invocation, { home }: ChangeView): void {
  if (home?.reachable === false)
    call.say(`that is recorded here, and has not reached ${home.site} yet: that site ${contactInWords(home)}`);
}
