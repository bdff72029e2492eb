// The parts of `aegis status` that come from the site's advice.
import { SUBMITTED } from '../../../events/gates/review.js';
import type { AccountId } from '../../../events/ids.js';
import { isVerdict } from '../../../events/model/transitions.js';
import { type Advice, adviceInWords, causeOf, type Hold, mayTake } from '../../../protocols/api/advice.js';
import { nextStepFor } from '../../../protocols/api/advised-refusals.js';
import { type Explanation, explain } from '../../../protocols/api/explain.js';
import { type TaskView, threadsInWords } from '../../../protocols/api/tasks.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { noteReading } from '../../client/readings.js';
import type { Invocation } from '../../command/invocation.js';
import { audienceOf, type Situation } from './next-step.js';

const isLive = (call: Invocation, project: Project): boolean =>
  !project.isOffline && !call.flag('AT') && !call.flag('BUNDLE');

/** To name a submitted change to a reviewer is to tell them of its content, and that is noted. */
export async function adviceOn(call: Invocation, project: Project, change: ChangeView): Promise<Advice | undefined> {
  if (project.isOffline) return undefined;
  const { id } = project.me;
  const advice = await project.query('advice', { change: change.id, account: id });
  const isTold =
    (SUBMITTED.includes(change.state) || change.reviewOwed) && project.branch.staffIds.reviewer.includes(id);
  // Its developer knows each version, having made it.
  if (isTold && change.accounts.developer !== id && isLive(call, project)) await noteReading(project, 'told', change);
  return advice;
}

export async function tasksOn(call: Invocation, project: Project, limit: number): Promise<TaskView[]> {
  if (!isLive(call, project) || project.me.kind === 'auditor') return [];
  return project.connection.call('tasks', { within: { project: project.id, branch: project.branch.id, limit } });
}

/** Who passed the change, and in which version, if a restack has carried that to its present content. */
export function carriedReview(change: ChangeView): { reviewers: readonly string[]; fromVersion: number | null } | null {
  const last = change.history.findLast(
    (step) => isVerdict(step) || /^(review_carry|develop_end|restack)$/.test(step.kind),
  );
  if (last?.kind !== 'review_carry' || last.digest !== change.digest || change.reviewers.length === 0) return null;
  const passed = change.history.findLast(({ kind }) => kind === 'review_pass')?.record ?? 0;
  return {
    reviewers: change.reviewers,
    fromVersion: change.versions.findLast(({ record }) => record < passed)?.number ?? null,
  };
}

export function reviewFacts(change: ChangeView, advice: Advice | undefined, where: string): string[] {
  const carried = carriedReview(change);
  const asked = (advice?.asked ?? []).map(({ name, as }) => (as === 'owner' ? `${name} (owner)` : name));
  return [
    carried &&
      `The review by ${carried.reviewers.join(', ')} is carried from version ${carried.fromVersion}, by a restack`,
    asked.length > 0 && `Review requested of ${asked.join(', ')}`,
    advice && advice.openThreads > 0 && `${threadsInWords(advice.openThreads)}: aegis comment${where}`,
  ].filter((fact) => typeof fact === 'string');
}

/** The unmet gates, and whatever else the advice finds. In development the gates allow for the edits on disk. */
export function needsOf(situation: Situation): (Hold & Explanation)[] {
  const { project, change, advice, gaps, isHere } = situation;
  const audience = audienceOf(situation);
  const inDevelopment = change?.state === 'being_developed' && change.source !== 'proposed';
  const where = { ...project.where(change), names: advice?.names, ...(isHere && { change: '' }) };
  const step = advice && adviceInWords(advice, audience).next;
  const isGate = (hold: Hold): boolean => gaps.some((gap) => JSON.stringify(gap) === JSON.stringify(hold));
  const others = (advice?.holds ?? []).filter((hold) =>
    inDevelopment ? /^(role-lost|restacking|nobody)$/.test(hold.code) : !isGate(hold),
  );
  const isOwn = inDevelopment && advice?.steps.some((each) => each.action === 'develop' && mayTake(each, audience.me));
  const next = advice && !isOwn ? nextStepFor(advice, audience) : undefined;
  const nameOf = (account: AccountId): string =>
    advice?.people.find(({ id }) => id === account)?.name ?? ownerName(project, account);
  const replaced = (gap: Hold): boolean =>
    gap.code === 'owner-needed' && others.some((hold) => hold.code === 'no-owner' && hold.path === gap.path);
  return [
    ...gaps.filter((gap) => !replaced(gap)).map((gap) => ({ ...gap, ...explain(gap, { ...where, nameOf, next }) })),
    ...others.map((hold) => ({
      ...hold,
      problem: causeOf(hold, advice?.people ?? [], advice?.names),
      hint: step ? `Next: ${step.line}` : '',
    })),
  ];
}

const ownerName = ({ branch }: Project, account: AccountId): string =>
  branch.staff.reviewer[branch.staffIds.reviewer.indexOf(account)] ?? account;
