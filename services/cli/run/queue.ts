// aeintegratq: integrates the changes that are waiting, either once or continuously.

import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { describeError } from '../../command/errors.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { STAGES } from '../../workspace/integrator/attempt.js';
import { runQueueHook, type Subject } from '../../workspace/integrator/hooks.js';
import { type Orders, Queue } from '../../workspace/integrator/queue.js';
import { plain } from './peer-list.js';

function numbersOf(
  call: Invocation<'Ready' | 'Minimum' | 'PRECious'>,
  name: 'Ready' | 'Change' | 'Minimum' | 'PRECious',
): number[] | undefined {
  const text = call.value(name);
  if (text !== undefined && !/^\d{1,9}(,\d{1,9})*$/.test(text))
    throw call.misuse(`-${name} needs change numbers, as in 29,45, not ${JSON.stringify(text)}`);
  return text?.split(',').map(Number);
}

function among(
  call: Invocation<'Minimum' | 'PRECious' | 'Ready'>,
  name: 'Minimum' | 'PRECious',
): (change: number) => boolean {
  if (call.value(name) === 'all') return () => true;
  const numbers = numbersOf(call, name) ?? [];
  return (change) => numbers.includes(change);
}

type QueueOption = 'IBserver' | 'IPserver' | 'Stage' | 'LOOP' | 'WATCH' | 'Ready' | 'Minimum' | 'PRECious';

function ordersOf(call: Invocation<QueueOption>): Orders {
  for (const name of ['IBserver', 'IPserver'] as const) {
    if (call.value(name))
      throw new Problem(
        `-${name} is not supported: an integration runs where aeintegratq does`,
        'Run aeintegratq on that machine, with AEGIS_SERVER set.',
      );
  }
  const stage = STAGES.find((each) => each === call.value('Stage'));
  if (call.flag('Stage') && (stage === undefined || !call.flag('Change')))
    throw call.misuse(`-Stage is one of ${STAGES.join(', ')}, and needs -Change`);
  return {
    ready: numbersOf(call, 'Ready') ?? numbersOf(call, 'Change'),
    stage,
    keep: call.flag('Keep'),
    isMinimum: among(call, 'Minimum'),
    isPrecious: among(call, 'PRECious'),
    loop: call.flag('LOOP') || call.flag('WATCH'),
    report: (line) => call.print(plain(line)),
  };
}

export async function runQueue(call: Invocation<QueueOption | 'DISPLAY' | 'NO_ACTION'>): Promise<number> {
  const session = Session.of(call);
  const orders = ordersOf(call);
  const given = [...call.values('Project'), ...call.args];
  if (given.length > 1 && (['Ready', 'Change', 'PRECious', 'Minimum'] as const).some((name) => call.flag(name)))
    throw call.misuse('options that name changes go with one project only');
  const names = given.length > 0 ? given : [(await session.project()).name];
  const base = await session.host();
  const host = call.flag('DISPLAY') ? { ...base, env: { ...base.env, DISPLAY: call.value('DISPLAY') } } : base;
  const projects = await Promise.all(names.map((name) => session.projectNamed(name)));
  if (call.flag('WATCH') && !call.flag('NO_ACTION')) {
    const namesChanges = orders.ready !== undefined;
    // A branch that was only found, from the directory or the environment, stands for its project.
    const tops = projects.map(({ id, branch }) => ({
      project: id,
      branch: given.length > 0 || namesChanges ? branch.id : TRUNK,
    }));
    const { watch } = await import('../../workspace/integrator/watch.js');
    return watch(tops, {
      host,
      orders,
      connect: () => session.reconnect(),
      complain: (error) => process.stderr.write(describeError('aeintegratq', error)),
    });
  }
  let status = 0;
  let last: Subject | undefined;
  for (const project of projects) {
    const queue = new Queue(host, orders);
    if (call.flag('NO_ACTION')) {
      for (const change of await queue.waiting(project))
        orders.report(`${project.label(change)}: would be integrated: ${change.brief}`);
      continue;
    }
    await queue.run(project).catch((error: unknown) => {
      process.stderr.write(describeError('aeintegratq', error));
      status = 1;
    });
    last = { project, change: queue.last };
  }
  if (last) await runQueueHook(host, last, status === 0 ? 'end' : 'fail');
  return status;
}
