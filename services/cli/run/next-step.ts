// Chooses the next command for `aegis status` to suggest, from the steps that the site says are allowed.

import { SUBMITTED } from '../../../events/gates/review.js';
import type { Refusal } from '../../../events/refusals.js';
import type { Step } from '../../../events/rules/allowed-steps.js';
import { waitsOf } from '../../../protocols/api/arrival.js';
import { remediesFor } from '../../../protocols/api/conflict-words.js';
import { explain } from '../../../protocols/api/explain.js';
import { type Person, staffOf } from '../../../protocols/api/people.js';
import { MAX_STEP_ACCOUNTS, mayReview } from '../../../protocols/api/steps.js';
import type { ChangeSummary, ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Area } from '../../workspace/area/area.js';
import type { OpenConflict } from '../../workspace/checkout/conflicts.js';

const MAX_NAMED_PEOPLE = 3;

export interface Edit {
  readonly path: string;
  readonly what: 'edited' | 'removed' | 'new';
  /** For a new file, the removed one that it was renamed from. */
  readonly from?: string | undefined;
}

export interface Situation {
  readonly project: Project;
  readonly change: ChangeView | undefined;
  readonly area: Area | undefined;
  /** The edits on disk that are not recorded yet. */
  readonly edits: readonly Edit[];
  readonly conflicts: readonly OpenConflict[];
  readonly gaps: readonly Refusal[];
  readonly open: readonly ChangeSummary[];
}

/** The steps that need a reviewer or an integrator. */
const HANDOVERS = {
  BeginReview: { command: 'review-begin', role: 'reviewer' },
  PassReview: { command: 'review-pass', role: 'reviewer' },
  BeginIntegrate: { command: 'integrate-begin', role: 'integrator' },
} as const satisfies Partial<Record<Step, object>>;

type Handover = keyof typeof HANDOVERS;

const commandFor = (gap: Refusal, where: string): string =>
  explain(gap, { change: where }).hint.replace(/^.*: (?=ae)/, '');

/** The first of the open changes that waits for this user's review, or else for their integration. */
async function waitingForMe({ project, open }: Situation): Promise<string | undefined> {
  const submitted = open.filter(({ state }) => SUBMITTED.includes(state));
  if (submitted.length === 0) return undefined;
  const answer = await project.query('allowedSteps', {
    changes: submitted.map(({ id }) => id),
    accounts: [project.me.id],
  });
  const steps = answer.map((byAccount) => byAccount.flat());
  const toReview = submitted[steps.findIndex(mayReview)];
  if (toReview) return `aegis diff -p ${project.name} -c ${toReview.number}`;
  const toIntegrate = submitted[steps.findIndex((allowed) => allowed.includes('BeginIntegrate'))];
  return toIntegrate && `aegis integrate-begin -p ${project.name} -c ${toIntegrate.number}`;
}

async function nextWithoutChange(situation: Situation): Promise<string> {
  const { project, area, edits, open } = situation;
  const { branch } = project;
  if (area?.state.stable && area.state.filled !== branch.root) return 'aegis update';
  if (area?.state.stable && edits.length > 0) return 'aegis start "WHAT THESE EDITS ARE FOR"';
  const waiting = await waitingForMe(situation);
  if (waiting) return waiting;
  if (area?.state.stable) return 'aegis start "WHAT THE CHANGE IS FOR"';
  const next = open.find(({ child }) => child === null);
  if (next) return `aegis status -p ${project.name} -c ${next.number}`;
  return branch.settings.newTestRequired
    ? `aegis checkout -p ${project.name} DIRECTORY`
    : `aegis new-change -p ${project.name} --edit`;
}

/** Lists the staff who may take a step. This user goes first, since a long list is truncated. */
async function whoMay(project: Project, change: ChangeView, step: Handover): Promise<Person[]> {
  const others = staffOf(project.branch, HANDOVERS[step].role).filter(({ id }) => id !== project.me.id);
  const people = [project.me, ...others].slice(0, MAX_STEP_ACCOUNTS);
  const [byAccount] = await project.query('allowedSteps', {
    changes: [change.id],
    accounts: people.map(({ id }) => id),
  });
  return people.filter((_, index) => byAccount?.[index]?.includes(step));
}

function whenNobodyMay({ name, branch: { settings } }: Project, role: 'reviewer' | 'integrator'): string {
  const command = `aegis new-${role} NAME -p ${name}`;
  if (role === 'reviewer' ? settings.developerMayReview : settings.developerMayIntegrate) return command;
  return `${command}   (or, to work alone, set developer_may_${role === 'reviewer' ? 'review' : 'integrate'}=true)`;
}

async function handOver(project: Project, change: ChangeView, step: Handover, where: string): Promise<string> {
  const { command, role } = HANDOVERS[step];
  const forAnother = `aegis ${command}${project.where(change).change}`;
  if (project.isOffline) return `${forAnother}   (once the site is in reach)`;
  const people = await whoMay(project, change, step);
  if (people.length === 0 && step === 'PassReview' && change.claimedBy !== null)
    return `aegis review-begin-undo${project.where(change).change}   (by an administrator, as ${change.claimedBy} may no longer review it)`;
  if (people.length === 0) return whenNobodyMay(project, role);
  if (people.some(({ id }) => id === project.me.id)) return `aegis ${command}${where}`;
  const names = people.slice(0, MAX_NAMED_PEOPLE).map(({ name }) => name);
  return `${forAnother}   (by ${names.join(' or ')})`;
}

function nextInDevelopment({ area, gaps }: Situation, where: string): string {
  const lacks = (code: Refusal['code']): boolean => gaps.some((gap) => gap.code === code);
  if (area?.state.stable) {
    if (lacks('no-files')) return 'edit some files, then run aefinish';
    return lacks('no-test') ? 'write a test and run aefinish, or run aefinish --no-new-test REASON' : 'aefinish';
  }
  if (lacks('no-files')) return `aegis copy-file FILE${where}, or aegis new-file FILE${where}`;
  if (gaps[0]?.code === 'conflict') return `aegis difference --only-merge${where}`;
  return gaps[0] ? commandFor(gaps[0], where) : `aegis develop-end${where}`;
}

function nextInConflict({ path, conflict }: OpenConflict, where: string): string {
  if (conflict.marks) return `edit the conflict marks out of ${path}, then run aefinish${where}`;
  const command = remediesFor(path, conflict, where)[0]?.command;
  return `${command}   (to settle the conflict as the file is now; --ours or --theirs takes one side)`;
}

export async function nextStep(situation: Situation, where: string): Promise<string> {
  const { project, change, area, edits, gaps } = situation;
  const [conflict] = situation.conflicts;
  // The conflicts of a change that came too early may go once it is placed again.
  if (change && waitsOf(change).length > 0)
    return `receive or finish what it waits for   (or, to go on without that: aefinish${where})`;
  if (conflict && change?.state !== 'abandoned') return nextInConflict(conflict, where);
  if (change === undefined) return nextWithoutChange(situation);
  if (change.after?.open && change.state === 'awaiting_integration')
    return `aegis status -p ${project.name} -c ${change.after.number}`;
  const hasLaterEdits = area?.state.stable && edits.length > 0 && change.accounts.developer === project.me.id;
  const stacks = edits.some(({ path }) => change.files.some((file) => file.path === path));
  if (hasLaterEdits && SUBMITTED.includes(change.state))
    return `aegis develop-end-undo   (to put these edits in it), or aegis start "TEXT"${stacks ? ` --after ${change.number}` : ''}   (to put them in a new change)`;
  switch (change.state) {
    case 'awaiting_development':
      return `aegis develop-begin${where}`;
    case 'being_developed':
      return nextInDevelopment(situation, where);
    case 'awaiting_review':
      return handOver(project, change, 'BeginReview', where);
    case 'being_reviewed':
      // Only a check can hold back a review.
      if (gaps[0]) return `${commandFor(gaps[0], project.where(change).change ?? '')}   (by whoever runs it)`;
      return handOver(project, change, 'PassReview', where);
    case 'awaiting_integration':
      return gaps[0] ? commandFor(gaps[0], where) : handOver(project, change, 'BeginIntegrate', where);
    case 'being_integrated':
      return gaps.length > 0 ? `aefinish${where}` : `aegis integrate-pass${where}`;
    case 'abandoned':
      return `aegis abandon --undo${project.where(change).change}   (only to take it up again)`;
    case 'completed':
      if (change.reviewOwed) return `aegis review-pass${project.where(change).change}   (owed, by someone else)`;
      return area?.state.stable ? 'aegis update' : `aegis log -p ${project.name}`;
  }
}
