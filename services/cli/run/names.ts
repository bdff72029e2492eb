// The commands that manage names: those of deltas, and aliases of projects.
import { Problem } from '../../../events/problem.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaOption } from '../../command/moment.js';
import { Session } from '../../command/session.js';

export async function newAlias(call: Invocation): Promise<void> {
  const [name, alias, extra] = [...call.values('Project'), ...call.args];
  if (name === undefined || alias === undefined || extra !== undefined)
    throw call.misuse('name the project, and then the alias');
  if (/\.\d+$/.test(alias))
    throw new Problem(
      `"${alias}" looks like the name of a branch`,
      'Choose one that does not end in a number after a dot.',
    );
  const project = await Session.of(call).projectNamed(name);
  await project.connection.call('setAlias', { alias, project: project.id, branch: project.branch.id });
  call.done(`"${alias}" now means "${project.name}"`);
}

export async function removeAlias(call: Invocation): Promise<void> {
  const [alias, extra] = [...call.values('Project'), ...call.args];
  if (alias === undefined || extra !== undefined) throw call.misuse('name one alias');
  await (await Session.of(call).connection()).call('removeAlias', { alias });
  call.done(`the alias "${alias}" is removed`);
}

export async function deltaName(call: Invocation<'OverWriting'>): Promise<void> {
  const digits = call.args.find((word) => /^\d+$/.test(word));
  const label = call.args.find((word) => !/^\d+$/.test(word));
  if (label === undefined || call.args.length > (digits ? 2 : 1))
    throw call.misuse('give one name, which is not a number');
  const project = await Session.of(call).project();
  const delta = (await deltaOption(call, project))?.number ?? Number(digits ?? project.branch.delta);
  await project.act('name the delta', {
    type: 'NameDelta',
    branch: project.branch.id,
    delta,
    label,
    overwrite: call.flag('OverWriting'),
  });
  call.done(`${project.label()}: delta ${delta} is named "${label}"`);
}
