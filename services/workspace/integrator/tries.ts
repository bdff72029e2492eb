// `aeintegratq --try`: builds and tests what developers have pushed, and submits it for them.
import { join } from 'node:path';
import { messageOf, Problem } from '../../../events/problem.js';
import type { Refusal } from '../../../events/refusals.js';
import { hasFailed } from '../../../protocols/api/development-words.js';
import { Refused } from '../../../protocols/api/explain.js';
import { needsNewContent } from '../../../protocols/api/push-words.js';
import type { ChangeSummary, ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Host } from '../area/host.js';
import { withLock } from '../area/lock.js';
import { branchDirectory } from '../area/places.js';
import { isChangeAtFault, supplyEvidence } from '../finish.js';
import { notify } from '../notify.js';
import { passesPolicy } from '../restack.js';
import { RestackStage } from '../restack-stage.js';
import { reportOf } from './attempt.js';

export type Tried = 'submitted' | 'failed' | { readonly waitsFor: readonly string[] };

export const awaitsTry = ({ state, tryStage }: ChangeView): boolean =>
  state === 'being_developed' && (tryStage === 'asked' || tryStage === 'begun');

/** A developer who types only git cannot ask for this, and has agreed to the runner's building the change. */
export const awaitsRestack = ({ tryStage, restackDue, gaps }: ChangeView): boolean =>
  tryStage === 'submitted' && restackDue === true && !gaps.some(hasFailed);

/** The pushed changes, each after those that it is stacked on. */
export async function pushedAmong(project: Project, open: readonly ChangeSummary[]): Promise<ChangeView[]> {
  const views = new Map<string, ChangeView>();
  for (const { id } of open.filter(({ wasPushed }) => wasPushed)) {
    const view = await project.query('change', { change: id });
    if (view) views.set(id, view);
  }
  const heightOf = ({ after }: ChangeView): number => {
    const below = after && views.get(after.id);
    return below ? heightOf(below) + 1 : 0;
  };
  return [...views.values()].sort((left, right) => heightOf(left) - heightOf(right) || left.number - right.number);
}

/** Whether what is below it has been submitted as it now is. Until then its own try would prove little. */
export async function standsFirm(project: Project, { after }: ChangeView): Promise<boolean> {
  if (!after?.open) return true;
  const below = await project.change(after.id);
  return !/develop/.test(below.state) && !below.restackDue;
}

async function prove(host: Host, project: Project, change: ChangeView, directory: string): Promise<Refusal[]> {
  const stage = await RestackStage.open(host, project, change, directory);
  await supplyEvidence(stage);
  for (const gap of stage.gaps)
    if (gap.code === 'check-needed' && gap.failed && gap.check.startsWith('gbs:'))
      throw new Problem(`${project.label(change)}: the check "${gap.check}" has failed`);
  if (stage.gaps.length === 0 && !(await passesPolicy(stage)))
    throw new Problem(`${project.label(change)}: develop_end_policy_command refuses it`);
  return [...stage.gaps];
}

async function attemptTry(host: Host, project: Project, before: ChangeView, directory: string): Promise<Tried> {
  const { id } = before;
  await project.act('try it', { type: 'BeginTry', change: id, digest: before.digest }, before);
  const change = await project.change(id);
  // It was pushed again meanwhile.
  if (change.tryStage !== 'begun') return { waitsFor: [] };
  const { digest, tree } = change;
  const known = (await project.query('runs', { change: id })).length;
  try {
    if ((await prove(host, project, change, directory)).length > 0) return { waitsFor: [] };
  } catch (error) {
    if (!isChangeAtFault(error)) throw error;
    host.say(messageOf(error));
    const last = (await project.query('runs', { change: id })).slice(known).at(-1);
    const reason = project.text(await reportOf(project, error, last));
    await project.act('record its failure', { type: 'FailTry', change: id, digest, tree, reason }, change);
    return 'failed';
  }
  await project.act('submit it', { type: 'EndTry', change: id, digest, policyPassed: true }, change);
  const skipsReview = project.branch.settings.developEndAction === 'goto_awaiting_integration';
  await notify(host, project, change, skipsReview ? 'review_pass_notify_command' : 'develop_end_notify_command');
  return 'submitted';
}

/** Running this again finishes a try that was interrupted. */
export async function tryChange(host: Host, project: Project, change: ChangeView): Promise<Tried> {
  if (change.gaps.some(needsNewContent)) return { waitsFor: [] };
  const directory = join(branchDirectory(host, project), 'try');
  try {
    return await withLock(host, directory, () => attemptTry(host, project, change, directory));
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    // The runner's own lack of a role is no matter of waiting.
    if (error.refusals.some((each) => each.code === 'no-role' && each.role === 'integrator')) throw error;
    return { waitsFor: error.explanations.map(({ problem }) => problem) };
  }
}
