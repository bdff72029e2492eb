// `aegis restack`: carries the changes of a stack onto the new content of those below them.

import type { ChangeId } from '../../../events/ids.js';
import { isOpenState } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { isReportedCheck } from '../../../protocols/api/development-words.js';
import { Refused } from '../../../protocols/api/explain.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { Unreachable } from '../../client/connection.js';
import type { Project } from '../../client/project.js';
import { describeError } from '../../command/errors.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import type { Area } from '../../workspace/area/area.js';
import type { Host } from '../../workspace/area/host.js';
import { catchUp } from '../../workspace/catch-up.js';
import { hold } from '../../workspace/checkout/hold.js';
import { restackChange } from '../../workspace/restack.js';
import { heldChange, isGivenUp, saveHeld } from '../../workspace/stable.js';
import { isMine, refuseProposal } from '../../workspace/work.js';

type Result = 'restacked' | 'merged' | 'unchanged' | 'left' | 'failed';

interface Outcome {
  readonly change: number;
  readonly name: string | undefined;
  readonly result: Result;
  readonly state: ChangeView['state'];
  readonly reviewCarried: boolean;
}

const isBehindBase = ({ after, files }: ChangeView): boolean =>
  after !== null && files.some(({ newer }) => newer !== undefined);

function wordsFor({ state, reviewers }: ChangeView): string {
  const carried = reviewers.length > 0 ? `; the review by ${reviewers.join(' and ')} is carried` : '';
  return `restacked, and ${state} again${carried}`;
}

/** Brings a directory that holds one of the changes into step with the log, and keeps its unrecorded edits. */
async function follow(host: Host, project: Project, area: Area): Promise<void> {
  const change = await heldChange(project, area);
  if (change === undefined || isGivenUp(change) || !isOpenState(change.state)) return;
  await catchUp(host, await project.on(change.branch), area, change);
}

async function restackOne(call: Invocation, host: Host, project: Project, change: ChangeView): Promise<Result> {
  const label = project.label(change);
  if (!change.restackDue && (change.state !== 'being_developed' || !isBehindBase(change))) return 'unchanged';
  if (!change.restackDue && !isMine(project, change)) {
    call.say(`${label}: left to ${change.developer}, who is working on it`);
    return 'left';
  }
  try {
    const after = await restackChange(host, project, change);
    call.done(`${label}: ${change.restackDue ? wordsFor(after) : 'merged, and still in development'}`);
    return change.restackDue ? 'restacked' : 'merged';
  } catch (error) {
    if (!(error instanceof Problem) || error instanceof Unreachable) throw error;
    // A check is about the merged content, so it cannot have been reported yet, and waiting for it is no failure.
    if (error instanceof Refused && error.refusals.every(isReportedCheck)) {
      const reasons = error.explanations.map(({ problem, hint }) => `${problem} ${hint}`);
      call.say(`${label}: merged and built, and its restack waits for a check. ${reasons.join(' ')}`);
      return 'left';
    }
    process.stderr.write(describeError('aegis', error));
    return 'failed';
  }
}

export async function restack(call: Invocation<'ONLY'>): Promise<number> {
  const session = Session.of(call);
  const host = await session.host();
  const here = session.area?.state.kind === 'development' ? await hold(host, session.area) : undefined;
  const named = await session.findChange();
  const project = named?.project ?? (await session.project());
  const area = here?.state.project === project.id ? here : undefined;
  if (area) await saveHeld(host, project, area);
  if (call.flag('ONLY') && !named) throw call.misuse('--only needs a change');
  const whole = await (named
    ? project.query('stack', { change: named.change.id })
    : project.query('staleStacks', { branch: project.branch.id, developer: project.me.id }));
  const stack = call.flag('ONLY') ? whole.slice(0, whole.findIndex(({ id }) => id === named?.change.id) + 1) : whole;
  const outcomes: Outcome[] = [];
  const stopped = new Set<ChangeId | null>();
  for (const { id, after } of stack) {
    const change = await project.change(id);
    // Its home restacks a proposal. This site's own changes above it still follow.
    if (change.source === 'proposed') continue;
    if (change.after && stopped.has(after))
      call.say(`${project.label(change)}: left until change ${changeName(change.after)} is restacked`);
    const result = stopped.has(after) ? 'left' : await restackOne(call, host, project, change);
    if (result === 'left' || result === 'failed') stopped.add(id);
    const { state, reviewers } = result === 'unchanged' ? change : await project.change(id);
    const reviewCarried = result === 'restacked' && reviewers.length > 0;
    outcomes.push({ change: change.number, name: change.name, result, state, reviewCarried });
  }
  if (named && outcomes.length === 0) await refuseProposal(project, named.change, 'restack it');
  if (area && stack.some(({ id }) => id === area.state.change)) await follow(host, project, area);
  if (outcomes.every(({ result }) => result === 'unchanged')) call.done('there is nothing to restack');
  if (call.flag('JSON')) call.printJson(outcomes);
  return outcomes.some(({ result }) => result === 'failed') ? 1 : 0;
}
