// `aegis accept`: an administrator lets in what other sites sent, though it falls short of this site's rules.
import { Problem } from '../../../events/problem.js';
import { counted } from '../../../protocols/counted.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';

export async function accept(call: Invocation<'ALL'>): Promise<void> {
  if (call.flag('ALL') === call.flag('Change')) throw call.misuse('name one change with -c, or give --all');
  const session = Session.of(call);
  const named = call.flag('Change') ? await session.change() : undefined;
  const project = named?.project ?? (await session.project());
  const changeSet = named?.change.changeSet ?? undefined;
  if (named && (named.change.source !== 'received' || named.change.state === 'completed' || changeSet === undefined))
    throw new Problem(
      `${project.label(named.change)} is no change set that waits from another site`,
      `See what waits: aegis peer list -p ${project.trunkName}`,
    );
  const waiting = () => project.connection.call('settle', { project: project.id });
  const before = await waiting();
  if (before === 0) return call.done(`project "${project.trunkName}": nothing from another site waits`);
  const reason = call.value('REAson');
  await project.act('accept it', {
    type: 'AcceptArrivals',
    changeSet,
    seenAt: await project.query('position', {}),
    reason: reason === undefined ? undefined : project.text(reason),
  });
  const left = await waiting();
  const subject = named
    ? project.label(named.change)
    : `project "${project.trunkName}": all that trusted sites have sent`;
  const rest = left > 0 ? `, and ${left} still to be: aegis peer list -p ${project.trunkName}` : '';
  call.done(`${subject} is accepted; ${counted(Math.max(0, before - left), 'change set')} integrated${rest}`);
}
