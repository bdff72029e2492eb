// Beginning, passing and failing an integration.

import type { CommandOf } from '../commands/project.js';
import { gapsOf } from '../gates/gates.js';
import {
  reviewInput,
  stackInput,
  toBeginIntegration,
  toEndDevelopment,
  toPassIntegration,
  toPassReview,
} from '../gates/inputs.js';
import { isApproved, SUBMITTED } from '../gates/review.js';
import { keepsState } from '../history/advance.js';
import { changeSetIdIn } from '../history/revision.js';
import { present, unless } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { changesWithUuid, isAmong, openTwinOf } from '../model/lookups.js';
import { receivedCount } from '../model/replication-tables.js';
import { type Change, changes, counters, type Emergency, knownChangeSets, tips } from '../model/tables.js';
import type { ChangeState, Gate, Receipt, TextRef } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import {
  holds,
  needsIntegration,
  needsOpen,
  needsRole,
  needsSame,
  needsState,
  type OnChange,
  reviewStateOn,
  type Verdict,
} from './conditions.js';
import { type Member, type Planned, planFor, policyAfter } from './integration-list.js';

/** The review gate counts as met once an integration has begun, so the state must be checked separately. */
const needsApproval = (on: OnChange, bypassed: readonly Gate[] = []): (Refusal | false)[] =>
  SUBMITTED.includes(on.change.state)
    ? gapsOf({ ...toBeginIntegration(on.state, on.change, on.oracle), bypassed })
    : [needsState(on, 'awaiting_integration')];

export function needsFreeSlot({ state, branch }: Pick<OnChange, 'state' | 'branch'>): Refusal | false {
  const busy = tips.need(state, branch.id).integration;
  return busy !== null && { code: 'integration-busy', change: changes.need(state, busy.lead).number };
}

const stackGaps = (state: State, change: Change): Refusal[] => gapsOf({ stack: stackInput(state, change) });

/**
 * A UUID completes once. A change is refused if another with its UUID has completed. A peer's change set waits for an open
 * change that arrived in a file, and is then absorbed, unless it differs. `isIdle` means that it would alter nothing.
 */
function needsOwnUuid(state: State, change: Change, isIdle: boolean): Refusal | false {
  const isReceived = change.source === 'received';
  const open = isReceived ? openTwinOf(state, change) : undefined;
  if (open !== undefined) return { code: 'waits-for', change: open.number };
  const completed = changesWithUuid(state, change.branch, change.uuid).find((other) => other.state === 'completed');
  const isTaken = completed !== undefined && completed.id !== change.id && (isIdle || !isReceived);
  return isTaken && { code: 'uuid-taken', change: completed.number };
}

/** Whether the plan is of one change set that leaves every file as it is, and can be absorbed instead. */
function isAbsorbable(state: State, { branch }: Change, { members, advances, conflicts }: Planned): boolean {
  const isPlain = ({ changeSet }: Member): boolean =>
    changeSet.transparent.length === 0 && changeSet.endsBranch === null;
  const keepsFiles = advances.every((advance) => keepsState(state, branch, advance));
  return members.length === 1 && members.every(isPlain) && conflicts.length === 0 && keepsFiles;
}

/** An open change could never be integrated once its branch has ended. */
function needsIdleBranches(state: State, members: readonly Member[]): Refusal | false {
  const unfinished = ({ change: { source }, changeSet: { endsBranch } }: Member): number =>
    endsBranch === null
      ? 0
      : source === 'received'
        ? (receivedCount.get(state, endsBranch) ?? 0)
        : counters.need(state, endsBranch).open;
  const open = members.reduce((sum, member) => sum + unfinished(member), 0);
  return open > 0 && { code: 'branch-busy', open };
}

export function orderGaps(state: State, change: Change, planned: Planned): Refusal[] {
  const { members } = planned;
  const isIdle = change.source === 'received' && isAbsorbable(state, change, planned);
  const unreviewed = members
    .slice(0, -1)
    .filter((member) => !member.covered && !isApproved(reviewInput(state, member.change)));
  return present<Refusal>(
    ...stackGaps(state, change),
    needsIdleBranches(state, members),
    rulesOf(state) >= 2 && members.map((member) => needsOwnUuid(state, member.change, isIdle)).find(Boolean),
    ...unreviewed.slice(0, 20).map((member): Refusal => ({ code: 'waits-for', change: member.change.number })),
  );
}

function ordinaryFaults(on: OnChange): (Refusal | false)[] {
  const { state, change, actor, branch } = on;
  const { developerMayIntegrate, reviewerMayIntegrate } = branch.settings;
  const reviewed = isAmong(state, change.approval?.reviewers ?? [], actor);
  return [
    ...needsApproval(on),
    needsRole(on, 'integrator'),
    isAmong(state, change.developers, actor) &&
      !developerMayIntegrate && { code: 'own-change', did: 'developed', act: 'integrate' },
    reviewed && !reviewerMayIntegrate && { code: 'own-change', did: 'reviewed', act: 'integrate' },
  ];
}

function needsEmergencyRole(on: OnChange): Refusal | false {
  const role = on.branch.settings.emergencyRole;
  return role === 'none' ? { code: 'no-emergencies' } : needsRole(on, role);
}

function emergencyFaults(on: OnChange, { gates }: Emergency): (Refusal | false)[] {
  const { state, change } = on;
  const unfinished = change.state === 'being_developed' && change.child === null;
  return [
    needsEmergencyRole(on),
    ...(gates.includes('review') ? [!unfinished && needsState(on, ...SUBMITTED)] : needsApproval(on, gates)),
    ...(unfinished ? gapsOf({ ...toEndDevelopment(state, change), bypassed: gates }) : []),
    ...(isApproved(reviewInput(state, change)) ? [] : gapsOf({ ...toPassReview(state, change), bypassed: gates })),
  ];
}

export function beginIntegrate(
  on: OnChange,
  { emergency, minimum = false, reason }: CommandOf<'BeginIntegrate'>,
): Verdict {
  const { state, change, branch, oracle } = on;
  const faults = emergency ? emergencyFaults(on, emergency) : ordinaryFaults(on);
  if (faults.some((fault) => fault && fault.code === 'wrong-state')) return unless(faults);
  if (on.permissionOnly) return unless([...faults, needsOpen(on), ...stackGaps(state, change)]);
  const planned = planFor(state, change, oracle.merge);
  const order = orderGaps(state, change, planned);
  const delta = tips.need(state, branch.id).delta + 1;
  const list = planned.members.map((member) => member.change.id);
  return unless<ProjectEvent>(
    [...faults, needsOpen(on), needsFreeSlot(on), ...(order.length > 0 ? order : planned.refusals)],
    {
      type: 'IntegrationBegun',
      change: change.id,
      changes: list,
      delta,
      minimum,
      reason,
      emergency: emergency ?? null,
    },
  );
}

/** The state that a change was in before its integration began. */
export const waitingState = ({ branch, change }: Pick<OnChange, 'branch' | 'change'>): ChangeState =>
  change.emergency?.from ?? (change.approval === null ? reviewStateOn(branch) : 'awaiting_integration');

export const undoBeginIntegrate = (on: OnChange, command: CommandOf<'UndoBeginIntegrate'>): Verdict =>
  unless<ProjectEvent>(
    [holds(on.branch, 'administrator', on.actor) ? needsState(on, 'being_integrated') : needsIntegration(on)],
    {
      ...command,
      type: 'IntegrationUndone',
      to: waitingState(on),
    },
  );

export const failIntegrate = (on: OnChange, command: CommandOf<'FailIntegrate'>): Verdict =>
  unless<ProjectEvent>([needsIntegration(on)], {
    ...command,
    type: 'IntegrationFailed',
    to: on.change.source === 'received' ? reviewStateOn(on.branch) : 'being_developed',
  });

type Basis = Pick<Receipt, 'review' | 'built'>;

/** The events that make a planned list of change sets the new baseline. */
export function completion(
  on: OnChange,
  planned: Planned,
  basisOf: (member: Member) => Basis,
  reason?: TextRef,
): ProjectEvent[] {
  const { state, branch } = on;
  const { members, advances, tree, root, draft } = planned;
  const delta = tips.need(state, branch.id).delta + 1;
  const events: ProjectEvent[] = [];
  for (const { change, changeSet, local } of members) {
    if (change.changeSet !== null) continue;
    const id = changeSetIdIn(state, changeSet);
    const twin = knownChangeSets.get(state, id);
    // The same change set has meanwhile arrived from a peer. Remove the received change, since this one replaces it.
    if (twin && !twin.integrated) events.push({ type: 'ChangeRemoved', change: twin.change });
    events.push({ type: 'ChangeSetRecorded', change: change.id, id, changeSet, local });
  }
  const policy = policyAfter(on, branch.id, draft, root);
  events.push({
    type: 'BaselineAdvanced',
    branch: branch.id,
    delta,
    changes: members.map(({ change }) => change.id),
    advances,
    tree,
    policy,
  });
  for (const member of members) {
    const { change, changeSet } = member;
    events.push({
      type: 'IntegrationPassed',
      change: change.id,
      delta,
      ...basisOf(member),
      reason: change === on.change ? reason : undefined,
    });
    if (changeSet.endsBranch !== null) events.push({ type: 'BranchEnded', branch: changeSet.endsBranch });
  }
  return events;
}

export function ownReview({ change, covered }: Member): Receipt['review'] {
  if (change.emergency?.gates.includes('review') && change.approval === null) return 'owed';
  if (change.approval === null || change.acceptedFrom !== null || covered) return 'none';
  return change.approval.reviewers.length > 0 ? 'passed' : 'not-required';
}

export function passIntegrate(on: OnChange, { tree, reason }: CommandOf<'PassIntegrate'>): Verdict {
  const { state, change, oracle } = on;
  const lostRole =
    change.emergency === null ? needsRole(on, 'integrator') : rulesOf(state) >= 2 && needsEmergencyRole(on);
  // A peer may have ended the branch meanwhile, and would apply this change to the parent.
  const barred = needsIntegration(on) || lostRole || (rulesOf(state) >= 2 && needsOpen(on));
  if (barred || on.permissionOnly) return unless([barred]);
  const planned = planFor(state, change, oracle.merge);
  if (planned.refusals.length > 0) return { ok: false, refusals: planned.refusals };
  // A peer's change set may have arrived on the ending branch since the integration began.
  const busy = rulesOf(state) >= 2 && needsIdleBranches(state, planned.members);
  const refusals = present(busy, needsSame(tree, planned.tree)).concat(
    gapsOf(toPassIntegration(state, change, planned.tree)),
  );
  if (refusals.length > 0) return { ok: false, refusals };
  const built = !change.emergency?.gates.some((gate) => gate !== 'review');
  return { ok: true, events: completion(on, planned, (member) => ({ review: ownReview(member), built }), reason) };
}
