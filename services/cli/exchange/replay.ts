// aedist -REPlay: receives, in order, what another site's inventory lists and this project lacks.

import type { ChangeId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import type { Project } from '../../client/project.js';
import { describeError } from '../../command/errors.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { attempt } from '../../workspace/integrator/attempt.js';
import type { ChooserOption } from './inventory.js';
import { missingAmong, remoteInventory } from './inventory.js';
import { readRuns, withSpools } from './receive-package.js';
import { receiveRuns, reportFailures, saySanitised } from './receiving.js';

const INTEGRATION_OPTIONS = { minimum: false, precious: false, keep: false, from: 'diff' } as const;

/** Integrates the change if it needs no review. Returns whether it is completed. */
async function integrate(call: Invocation, project: Project, id: ChangeId): Promise<boolean> {
  const change = await project.change(id);
  const mayIntegrate = project.branch.staffIds.integrator.includes(project.me.id);
  if (change.state !== 'awaiting_integration' || change.after?.open || !mayIntegrate)
    return change.state === 'completed';
  if ((await attempt(await Session.of(call).host(), project, change, INTEGRATION_OPTIONS)) === 'passed') return true;
  throw new Problem(`${project.label(change)} failed its integration`, 'Fix it, and replay again.');
}

type ReplayOption = ChooserOption | 'PErsevere' | 'No_PErsevere' | 'MAXimum' | 'Trojan' | 'No_Trojan';

export async function replay(call: Invocation<ReplayOption>): Promise<number> {
  const session = Session.of(call);
  const project = await session.project();
  const choice = call.choice('PErsevere', 'No_PErsevere');
  const perseveres = choice ? choice === 'PErsevere' : (await session.preferences()).persevere_preference === 'all';
  const offered = await remoteInventory(call, project);
  const entries = await missingAmong(call, project, offered);
  const open = await project.query('changes', { branch: project.branch.id, open: true });
  const waiting = new Map(open.filter(({ state }) => state !== 'being_developed').map(({ uuid, id }) => [uuid, id]));
  let failures = 0;
  // Each change depends on the earlier ones, so it is stacked on the last that is still open.
  const lastWaiting = offered.findLast(({ uuid }) => waiting.has(uuid));
  let after = lastWaiting && waiting.get(lastWaiting.uuid);
  for (const [index, { version, brief, href }] of entries.entries()) {
    saySanitised(call, `receiving ${version}: ${brief}`);
    let stopped = true;
    try {
      const received = await withSpools(async (spools) =>
        receiveRuns(call, project, await readRuns(call, [href], 'package', spools), { goal: 'ended', below: after }),
      );
      reportFailures(call, received.failures);
      for (const { id } of received.halted ? [] : received.changes)
        after = (await integrate(call, project, id)) ? undefined : id;
      stopped = received.halted;
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      process.stderr.write(describeError('aedist', error));
      failures++;
    }
    if (!stopped || perseveres) continue;
    const left = entries.length - index - 1;
    if (left > 0) call.say(`${left} more not received: replay again once that one is dealt with, or give -PErsevere`);
    return failures > 0 || left > 0 ? 1 : 0;
  }
  return failures > 0 ? 1 : 0;
}
