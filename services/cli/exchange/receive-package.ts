// aedist and aerevml -Receive: turn a package into a change.

import type { ChangeId } from '../../../events/ids.js';
import type { PackageEvidence } from '../../../protocols/aedist/evidence.js';
import { evidenceIn, openReceipts } from '../../../protocols/aedist/evidence.js';
import { readPackage } from '../../../protocols/aedist/index.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import { readRevml } from '../../../protocols/revml/index.js';
import type { Project } from '../../client/project.js';
import { writeChoice } from '../../command/input.js';
import { inputNames } from '../../command/inputs.js';
import type { Invocation } from '../../command/invocation.js';
import { readInputWith } from '../../platform/open-input.js';
import { takeOnTrust, withRevisions } from '../../receive/evidence.js';
import type { Incoming } from '../../receive/incoming.js';
import { incomingOfPackage } from '../../receive/incoming.js';
import { Spool } from '../../receive/spool.js';
import { unpack } from '../../receive/unpack.js';
import { changeWithUuid } from '../../send/inventory.js';
import { advanceToGoal, projectFor, receivingHost, sayDropped, unpackOptionsOf } from './receiving.js';

interface Received {
  /** Undefined if the package was skipped. */
  readonly change?: ChangeSummary;
  readonly halted: boolean;
}

interface Placing {
  readonly project?: Project;
  readonly after?: ChangeId | undefined;
  readonly read?: typeof readPackage;
}

/** Any of these options forces a local change, even if a trusted site signed the package. */
const LOCAL_OPTIONS = ['Change', 'DIRectory', 'DELta', 'Trojan'] as const;

async function byEvidence(call: Invocation<'Trojan'>, project: Project, incoming: Incoming, evidence: PackageEvidence) {
  const { uuid, branch } = evidence.changeSet;
  const isSigned = openReceipts(evidence).length > 0 && uuid === incoming.uuid && branch === project.branch.id;
  if (!isSigned || LOCAL_OPTIONS.some((name) => call.flag(name)) || (await changeWithUuid(project, uuid)))
    return undefined;
  const taken = await takeOnTrust(project, evidence, incoming);
  if (typeof taken === 'string') {
    call.done(`the package goes through the gates here: ${taken}`);
    return undefined;
  }
  call.say(`${project.label(taken)}: taken on the evidence of a trusted site, and is ${taken.state}`);
  writeChoice(call, String(taken.number));
  return taken;
}

export async function receiveFrom(
  call: Invocation<'Trojan' | 'No_Trojan'>,
  name: string | undefined,
  placing: Placing,
): Promise<Received> {
  const host = await receivingHost(call);
  const choices = {
    ignoreUuid: call.choice('Ignore_UUID', 'No_Ignore_UUID') === 'Ignore_UUID',
    ignorePatches: call.choice('PATch', 'No_PATch') === 'No_PATch',
  };
  return Spool.during(async (spool) => {
    const { read = readPackage } = placing;
    const sent = await readInputWith(name, (bytes) => read(bytes, spool.store));
    const project = placing.project ?? (await projectFor(call, sent.project));
    const plain = incomingOfPackage(sent, choices);
    const evidence = evidenceIn(sent.extension);
    const trusted = evidence && (await byEvidence(call, project, plain, evidence));
    if (trusted) return { change: trusted, halted: false };
    const incoming = evidence ? withRevisions(plain, evidence) : plain;
    const options = { ...(await unpackOptionsOf(call, project)), after: placing.after };
    const result = await unpack(host, project, incoming, options);
    if ('known' in result) {
      sayDropped(call, project, incoming.brief, result);
      return { halted: false };
    }
    writeChoice(call, String(result.work.change.number));
    return { change: result.work.change, halted: !(await advanceToGoal(call, result, 'ended')) };
  });
}

export async function receivePackage(call: Invocation<'Trojan' | 'No_Trojan'>): Promise<void> {
  for (const name of inputNames(call)) await receiveFrom(call, name, {});
}

export async function receiveRevml(call: Invocation<'Trojan' | 'No_Trojan'>): Promise<void> {
  for (const name of inputNames(call)) await receiveFrom(call, name, { read: readRevml });
}
