// The rules for comments, and for asking someone to review.
import type { CommandOf } from '../commands/project.js';
import { unless } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { isAmong } from '../model/lookups.js';
import { threadStarts } from '../model/tables.js';
import { OPEN_STATES, ROLES } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import { holds, needsRole, needsSeen, needsState, type OnChange, type Verdict } from './conditions.js';

export const needsVoice = (on: OnChange): Refusal | false =>
  !ROLES.some((role) => role !== 'checker' && holds(on.branch, role, on.actor)) && needsRole(on, 'reviewer');

export function addComment(on: OnChange, command: CommandOf<'AddComment'>): Verdict {
  const { state, change } = on;
  const { replyTo } = command;
  const isAstray = rulesOf(state) >= 2 && replyTo !== null && !threadStarts.get(state, change.id, replyTo);
  return unless<ProjectEvent>(
    [needsVoice(on), needsSeen(on, command), isAstray && { code: 'not-found', what: 'the comment to reply to' }],
    { ...command, type: 'CommentAdded' },
  );
}

/** A request stands through every later version, until it is withdrawn. */
export function requestReview(on: OnChange, { reviewers, wanted }: CommandOf<'RequestReview'>): Verdict {
  const { state, change, branch } = on;
  const asked = new Set(change.requests?.map(({ account }) => account));
  const named = [...new Set(reviewers)];
  const isOwed = change.state === 'completed' && change.emergency?.reviewOwed === true;
  const mayReviewOwn = branch.settings.developerMayReview && !isOwed;
  const unfit = (wanted ? named : []).map(
    (account): Refusal | false =>
      needsRole(on, 'reviewer', account) ||
      (!mayReviewOwn && isAmong(state, change.developers, account) && { code: 'cannot-review', account }),
  );
  const type = wanted ? 'ReviewRequested' : 'ReviewRequestWithdrawn';
  return unless<ProjectEvent>(
    [needsVoice(on), !isOwed && needsState(on, ...OPEN_STATES), ...unfit],
    ...named
      .filter((reviewer) => asked.has(reviewer) !== wanted)
      .map((reviewer): ProjectEvent => ({ type, change: change.id, reviewer })),
  );
}
