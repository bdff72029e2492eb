// Takes back the passes that late news shows to be worthless, on the changes of this site that have not landed.
import { policyOn } from '../history/baseline.js';
import type { AccountId } from '../ids.js';
import { branches, type Change, changes } from '../model/tables.js';
import { sharableChanges, sharableCount } from '../model/team-tables.js';
import { ofKind } from '../model/transitions.js';
import { isOpenState, type TextRef } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { State } from '../state/store.js';
import { waitingState } from './integrate.js';

type IsVoid = (change: Change, reviewer: AccountId) => boolean;

export const passersIn = ({ reviewers, approval, restacking }: Change): AccountId[] => [
  ...new Set([...reviewers, ...(approval?.reviewers ?? []), ...(restacking?.review.reviewers ?? [])]),
];

/** An integration that is under way is undone first. */
export function passUndoing(
  state: State,
  change: Change,
  reviewers: readonly AccountId[],
  reason?: TextRef,
): ProjectEvent[] {
  const isIntegrating = change.state === 'being_integrated';
  const waiting = waitingState({ change, branch: branches.need(state, change.branch) });
  const to = isIntegrating || change.state === 'awaiting_integration' ? 'being_reviewed' : change.state;
  return [
    ...(isIntegrating ? [{ type: 'IntegrationUndone', change: change.id, to: waiting } as const] : []),
    ...reviewers.map(
      (reviewer): ProjectEvent => ({ type: 'ReviewPassUndone', change: change.id, to, reviewer, reason }),
    ),
  ];
}

function voidPasses(state: State, isVoid: IsVoid): ProjectEvent[] {
  const events: ProjectEvent[] = [];
  for (let index = 0, count = sharableCount.get(state) ?? 0; index < count; index++) {
    const change = changes.need(state, sharableChanges.need(state, index));
    if (change.source !== 'local' || !isOpenState(change.state) || change.removed || change.emergency !== null)
      continue;
    const voided = passersIn(change).filter((reviewer) => isVoid(change, reviewer));
    const needsOnlyOne =
      !branches.need(state, change.branch).settings.ownersMustReview && !policyOn(state, change.branch).reviewCommand;
    const stands = needsOnlyOne && change.approval?.reviewers.some((reviewer) => !voided.includes(reviewer));
    if (voided.length > 0 && !stands) events.push(...passUndoing(state, change, voided));
  }
  return events;
}

/** What a person passed at a site that had not heard of their removal, by the two sites' clocks. */
export const voidPassesSince = (state: State, accounts: readonly AccountId[], removedAt: number): ProjectEvent[] =>
  voidPasses(
    state,
    ({ history }, reviewer) =>
      accounts.includes(reviewer) &&
      history.filter(ofKind('review_pass')).some(({ who, time }) => who === reviewer && time >= removedAt),
  );

/** What one of a person's accounts passed, and another had developed. */
export const voidSelfReviews = (state: State, accounts: readonly AccountId[]): ProjectEvent[] =>
  voidPasses(
    state,
    ({ branch, developers }, reviewer) =>
      accounts.includes(reviewer) &&
      developers.some((developer) => developer !== reviewer && accounts.includes(developer)) &&
      !branches.need(state, branch).settings.developerMayReview,
  );
