// aedist and aerevml -Receive.
import { readPackage } from '../../../protocols/aedist/index.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import { readRevml } from '../../../protocols/revml/index.js';
import type { Project } from '../../client/project.js';
import { incomingOfPackage } from '../../exchange/incoming.js';
import { openInput } from '../../exchange/input.js';
import { Spool } from '../../exchange/spool.js';
import { unpack } from '../../exchange/unpack.js';
import { writeChoice } from '../input.js';
import type { Invocation } from '../invocation.js';
import { carryOn, projectFor, receivingHost, sayDropped, unpackOptionsOf } from './receiving.js';

export interface Received {
  /** None if it was dropped. */
  readonly change?: ChangeSummary;
  readonly halted: boolean;
}

interface Placing {
  readonly project?: Project;
  readonly after?: string | undefined;
  readonly read?: typeof readPackage;
}

export async function receiveFrom(call: Invocation, name: string | undefined, placing: Placing): Promise<Received> {
  const host = await receivingHost(call);
  const choices = {
    ignoreUuid: call.choice('Ignore_UUID', 'No_Ignore_UUID') === 'Ignore_UUID',
    ignorePatches: call.choice('PATch', 'No_PATch') === 'No_PATch',
  };
  return Spool.during(async (spool) => {
    const sent = await (placing.read ?? readPackage)((await openInput(name)).bytes, spool.store);
    const project = placing.project ?? (await projectFor(call, sent.project));
    const incoming = incomingOfPackage(sent, choices);
    const options = { ...(await unpackOptionsOf(call, project)), after: placing.after };
    const result = await unpack(host, project, incoming, options);
    if ('known' in result) {
      sayDropped(call, project, incoming.brief, result);
      return { halted: false };
    }
    writeChoice(call, String(result.work.change.number));
    return { change: result.work.change, halted: !(await carryOn(call, result, 'ended')) };
  });
}

export async function receivePackage(call: Invocation): Promise<void> {
  await receiveFrom(call, call.value('File'), {});
}

export async function receiveRevml(call: Invocation): Promise<void> {
  await receiveFrom(call, call.value('File'), { read: readRevml });
}
