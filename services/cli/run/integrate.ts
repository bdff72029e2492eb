// The integrator's commands.

import { GATES, type Gate } from '../../../events/model/types.js';
import { isDevelopingHere } from '../../../protocols/api/people.js';
import { keepsFiles, reasonOf } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session, targetOf } from '../../command/session.js';
import { beginIntegration, leaveIntegration, openIntegration, passIntegration } from '../../workspace/integrate.js';

function emergencyOf(call: Invocation<'EMERGENCY' | 'PAST'>): { reason: string; gates: Gate[] } | undefined {
  const reason = call.value('EMERGENCY');
  const gates = call.values('PAST').flatMap((list) => list.split(','));
  if (reason === undefined && gates.length > 0) throw call.misuse('--past goes with --emergency');
  if (reason?.trim() === '') throw call.misuse('an emergency needs a reason');
  const unknown = gates.find((gate) => !(GATES as readonly string[]).includes(gate));
  if (unknown !== undefined) throw call.misuse(`there is no gate "${unknown}"; the gates are ${GATES.join(', ')}`);
  return reason === undefined ? undefined : { reason, gates: gates.length > 0 ? (gates as Gate[]) : ['review'] };
}

type IntegrateBeginOption = 'MINImum' | 'MAXimum' | 'EMERGENCY' | 'PAST';

export async function integrateBegin(call: Invocation<IntegrateBeginOption>): Promise<void> {
  const size = call.choice('MINImum', 'MAXimum');
  const emergency = emergencyOf(call);
  const session = Session.of(call);
  const found = await session.findChange();
  // If no change is named and exactly one awaits integration, use that one.
  const project = found?.project ?? (await session.project());
  const waiting = found
    ? []
    : (await project.query('changes', { branch: project.branch.id, open: true })).filter(
        ({ state, source }) => state === 'awaiting_integration' && source !== 'proposed',
      );
  const sole = waiting.length === 1 ? waiting[0] : undefined;
  let change = found?.change ?? (sole ? await project.change(sole.id) : (await session.change()).change);
  const host = await session.host();
  if (emergency && isDevelopingHere(change, project.me.id) && change.child === null) {
    const work = await (await import('../../workspace/work.js')).Work.open(host, project, change, 'begin integration');
    await (await import('../../workspace/add.js')).addEdits(work, {
      newFiles: work.area.state.stable,
      deletions: work.area.state.stable,
    });
    change = work.change;
  }
  await beginIntegration(host, project, change, {
    minimum: size && size === 'MINImum',
    reason: call.value('REAson'),
    emergency,
  });
}

export async function integratePass(call: Invocation): Promise<void> {
  const { host, project, change } = await targetOf(call);
  await passIntegration(await openIntegration(host, project, change, 'pass the integration'), call.value('REAson'));
}

const leave =
  (fail: boolean) =>
  async (call: Invocation): Promise<void> => {
    const { host, project, change } = await targetOf(call);
    await leaveIntegration(host, project, change, {
      fail,
      reason: await reasonOf(call, { required: fail }),
      keep: await keepsFiles(call, 'the integration directory'),
    });
  };

export const integrateFail = leave(true);
export const integrateBeginUndo = leave(false);
