// aeintegratq: integrates the changes that are waiting, either once or continuously.

import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { isNumberOrName, isTeamName } from '../../../protocols/api/change-names.js';
import type { Project } from '../../client/project.js';
import { describeError } from '../../command/errors.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { STAGES } from '../../workspace/integrator/attempt.js';
import { runQueueHook, type Subject } from '../../workspace/integrator/hooks.js';
import { type Orders, Queue } from '../../workspace/integrator/queue.js';
import { awaitsTry } from '../../workspace/integrator/tries.js';
import { refuseProposal } from '../../workspace/work.js';
import { plain } from './peer-list.js';

type Naming = Invocation<'Ready' | 'Minimum' | 'PRECious'>;

/** `project` is asked for only if a change is named as in a team. */
async function numbersOf(
  call: Naming,
  name: 'Ready' | 'Change' | 'Minimum' | 'PRECious',
  project: () => Promise<Project>,
): Promise<number[] | undefined> {
  const text = call.value(name);
  const words = text?.split(',');
  if (words?.every(isNumberOrName) === false)
    throw call.misuse(`-${name} needs change numbers, as in 29,45, not ${JSON.stringify(text)}`);
  const numberOf = async (word: string): Promise<number> => {
    if (!isTeamName(word)) return Number(word);
    const change = await (await project()).ownChangeCalled(word);
    await refuseProposal(await project(), change, 'integrate it');
    return change.number;
  };
  return words && Promise.all(words.map(numberOf));
}

async function among(
  call: Naming,
  name: 'Minimum' | 'PRECious',
  project: () => Promise<Project>,
): Promise<(change: number) => boolean> {
  if (call.value(name) === 'all') return () => true;
  const numbers = (await numbersOf(call, name, project)) ?? [];
  return (change) => numbers.includes(change);
}

type QueueOption = 'IBserver' | 'IPserver' | 'Stage' | 'LOOP' | 'WATCH' | 'TRY' | 'Ready' | 'Minimum' | 'PRECious';

async function ordersOf(call: Invocation<QueueOption>, project: () => Promise<Project>): Promise<Orders> {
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
    ready: (await numbersOf(call, 'Ready', project)) ?? (await numbersOf(call, 'Change', project)),
    stage,
    keep: call.flag('Keep'),
    isMinimum: await among(call, 'Minimum', project),
    isPrecious: await among(call, 'PRECious', project),
    loop: call.flag('LOOP') || call.flag('WATCH'),
    tries: call.flag('TRY'),
    report: (line) => call.print(plain(line)),
  };
}

export async function runQueue(call: Invocation<QueueOption | 'DISPLAY' | 'NO_ACTION'>): Promise<number> {
  const session = Session.of(call);
  const given = [...call.values('Project'), ...call.args];
  const orders = await ordersOf(call, () =>
    given[0] === undefined ? session.project() : session.projectNamed(given[0]),
  );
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
      for (const change of (await queue.pushed(project)).filter(awaitsTry))
        orders.report(`${project.label(change)}: would be tried: ${change.brief}`);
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
