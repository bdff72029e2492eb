// The conditions that many rules share. Each returns a refusal, or false when it is met.
import type { Hash } from '../hash.js';
import { filesOf } from '../history/change-view.js';
import { digestAt } from '../history/versions.js';
import type { AccountId } from '../ids.js';
import type { Context, Decision } from '../log/machine.js';
import { changeDigest } from '../model/digest.js';
import type { Branch, Change } from '../model/tables.js';
import type { ChangeState, Role } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';

export type Verdict = Decision<ProjectEvent>;

export interface OnBranch extends Context {
  readonly branch: Branch;
}

export interface OnChange extends OnBranch {
  readonly change: Change;
}

export const holds = (branch: Branch, role: Role, account: AccountId): boolean => branch.staff[role].includes(account);

export const needsRole = ({ branch, actor }: OnBranch, role: Role, account = actor): Refusal | false =>
  !holds(branch, role, account) && { code: 'no-role', role, account };

export const needsState = ({ change }: { change: Change }, ...needs: ChangeState[]): Refusal | false =>
  !needs.includes(change.state) && { code: 'wrong-state', state: change.state, needs };

export const needsOpen = ({ branch }: OnBranch): Refusal | false =>
  branch.status !== 'open' && { code: 'branch-closed' };

/** A branch has no single developer: any administrator of its parent may act as its developer. */
export function needsDeveloper(on: OnChange): Refusal | false {
  const { change, actor, branch } = on;
  if (change.child !== null) return change.developer !== actor && needsRole(on, 'administrator');
  if (change.developer !== actor) return { code: 'not-yours', role: 'developer', holder: change.developer };
  return !holds(branch, 'developer', actor) && { code: 'no-role', role: 'developer', account: actor };
}

/** If the state is wrong, report only that, since the change's developer does not matter then. */
export const needsDevelopment = (on: OnChange): Refusal | false =>
  needsState(on, 'being_developed') || needsDeveloper(on);

export const needsIntegration = (on: OnChange): Refusal | false =>
  needsState(on, 'being_integrated') ||
  (on.change.integrator !== on.actor && { code: 'not-yours', role: 'integrator', holder: on.change.integrator });

export const needsSame = (shown: Hash, current: Hash): Refusal | false =>
  shown !== current && { code: 'content-changed', shown, current };

export const digestOf = (state: State, change: Change): Hash => changeDigest(change, filesOf(state, change));

export interface Seen {
  readonly digest: Hash;
  readonly seenAt?: number | undefined;
}

/** The change must have had the digest at the record that the actor names. */
export function needsSeen({ state, change, n }: OnChange, { digest, seenAt }: Seen): Refusal | false {
  if (seenAt === undefined) return false;
  const then = seenAt < n ? digestAt(state, change, seenAt) : undefined;
  return then ? needsSame(digest, then) : { code: 'not-found', what: `the change at record ${seenAt}` };
}

/** The state in which a change waits for a reviewer on this branch. */
export const reviewStateOn = ({ settings }: Branch): ChangeState =>
  settings.developEndAction === 'goto_awaiting_review' ? 'awaiting_review' : 'being_reviewed';
