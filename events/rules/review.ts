// Who may review a change, and of what content.

import type { CommandOf } from '../commands/project.js';
import { gapsOf } from '../gates/gates.js';
import { toPassReview } from '../gates/inputs.js';
import { ownersInput } from '../gates/owners.js';
import { developersOf } from '../gates/testimony.js';
import type { Hash } from '../hash.js';
import { policyOn } from '../history/baseline.js';
import { replacesSameAs } from '../history/versions.js';
import type { AccountId } from '../ids.js';
import { refuse, unless } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { isAmong } from '../model/lookups.js';
import type { TextRef } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import {
  digestOf,
  holds,
  needsRole,
  needsSame,
  needsSeen,
  needsState,
  type OnChange,
  reviewStateOn,
  type Seen,
  type Verdict,
} from './conditions.js';

export const needsOutsider = ({ state, change, actor, branch }: OnChange): Refusal | false =>
  isAmong(state, rulesOf(state) < 2 ? change.developers : developersOf(state, change), actor) &&
  !branch.settings.developerMayReview && { code: 'own-change', did: 'developed', act: 'review' };

const needsClaim = ({ change, actor }: OnChange): Refusal | false =>
  change.claimedBy !== null &&
  change.claimedBy !== actor && { code: 'not-yours', role: 'reviewer', holder: change.claimedBy };

const needsFirstLook = ({ state, change, actor }: OnChange): Refusal | false =>
  change.state !== 'awaiting_integration' && isAmong(state, change.reviewers, actor) && { code: 'already-reviewed' };

export function beginReview(on: OnChange, command: CommandOf<'BeginReview'>): Verdict {
  // If `develop_end_action` goes straight to `being_reviewed`, there is no review to claim.
  const nothingToClaim = on.change.state === 'being_reviewed' && on.change.claimedBy === null;
  return unless<ProjectEvent>(
    [
      !nothingToClaim && needsState(on, 'awaiting_review'),
      needsRole(on, 'reviewer'),
      needsOutsider(on),
      needsFirstLook(on),
    ],
    !nothingToClaim && { ...command, type: 'ReviewBegun' },
  );
}

export const undoBeginReview = (on: OnChange, command: CommandOf<'UndoBeginReview'>): Verdict =>
  unless<ProjectEvent>(
    [
      needsState(on, 'being_reviewed'),
      !holds(on.branch, 'administrator', on.actor) && (needsRole(on, 'reviewer') || needsClaim(on)),
    ],
    on.change.claimedBy !== null && { ...command, type: 'ReviewBeginUndone' },
  );

const owesReview = ({ change }: OnChange): boolean =>
  change.state === 'completed' && change.emergency?.reviewOwed === true;

/** No setting lets the developers or the integrator of an emergency change review it. */
function giveOwedReview(
  on: OnChange,
  verdict: { digest: Hash; passed: boolean; reason: TextRef | undefined },
): Verdict {
  const { change, actor, state } = on;
  return unless<ProjectEvent>(
    [
      needsRole(on, 'reviewer'),
      isAmong(state, change.developers, actor) && { code: 'own-change', did: 'developed', act: 'review' },
      change.integrator !== null &&
        isAmong(state, [change.integrator], actor) && { code: 'own-change', did: 'integrated', act: 'review' },
      needsSame(verdict.digest, digestOf(state, change)),
    ],
    { type: 'OwedReviewGiven', change: change.id, ...verdict },
  );
}

/** With `begin`, a verdict on a change that awaits review is judged as if its reviewer had just claimed it. */
function withClaim<Command extends { readonly begin?: true | undefined }>(
  rule: (on: OnChange, command: Omit<Command, 'begin'>) => Verdict,
): (on: OnChange, command: Command) => Verdict {
  return (on, { begin, ...command }) => {
    if (!begin || on.change.state !== 'awaiting_review') return rule(on, command);
    const verdict = rule({ ...on, change: { ...on.change, state: 'being_reviewed', claimedBy: on.actor } }, command);
    const claim = { type: 'ReviewBegun', change: on.change.id } as const;
    return verdict.ok ? { ok: true, events: [claim, ...verdict.events] } : verdict;
  };
}

/** The owners whose pass would still be wanting after those of `others`. */
function ownerGaps({ state, change, oracle }: OnChange, ...others: AccountId[]): Refusal[] {
  const owners = ownersInput(state, change, oracle);
  return gapsOf({ owners: owners && { ...owners, passers: [...owners.passers, ...others] } });
}

/** An approved change comes to need an owner if CODEOWNERS or the settings change, or if it skipped review. */
const isLateOwner = (on: OnChange): boolean =>
  on.change.state === 'awaiting_integration' && ownerGaps(on, on.actor).length < ownerGaps(on).length;

export const needsSameDiff = (on: OnChange, seen: Seen): Refusal | false =>
  needsSeen(on, seen) ||
  (seen.seenAt !== undefined && !replacesSameAs(on.state, on.change, seen.seenAt) && { code: 'diff-changed' }) ||
  (seen.seenAt !== undefined && seen.seenAt < (on.change.rewordedAt ?? 0) && { code: 'reworded' });

export const passReview = withClaim<CommandOf<'PassReview'>>((on, { digest, seenAt, enough, reason }) => {
  const { state, change, branch } = on;
  if (owesReview(on)) return giveOwedReview(on, { digest, passed: true, reason });
  const isLate = isLateOwner(on) && change.approval?.digest === digest;
  const wrongState = !isLate && needsState(on, 'being_reviewed');
  if (wrongState) return unless([wrongState, needsRole(on, 'reviewer'), needsOutsider(on)]);
  const isEnough = (enough ?? !policyOn(state, branch.id).reviewCommand) && ownerGaps(on, on.actor).length === 0;
  return unless<ProjectEvent>(
    [
      needsRole(on, 'reviewer'),
      needsOutsider(on),
      needsClaim(on),
      needsFirstLook(on),
      needsSame(digest, digestOf(state, change)) || needsSameDiff(on, { digest, seenAt }),
      ...(on.permissionOnly ? [] : gapsOf(toPassReview(state, change))),
    ],
    {
      type: 'ReviewPassed',
      change: change.id,
      digest,
      to: isLate || isEnough ? 'awaiting_integration' : reviewStateOn(branch),
      reason,
    },
  );
});

/**
 * Records that the review policy command accepted the passes so far. It is needed when they were given without running
 * that command.
 */
export const settleReview = (on: OnChange, command: CommandOf<'SettleReview'>): Verdict =>
  unless<ProjectEvent>(
    [
      needsState(on, 'awaiting_review', 'being_reviewed'),
      !holds(on.branch, 'integrator', on.actor) && needsRole(on, 'reviewer'),
      needsOutsider(on),
      on.change.reviewers.length === 0 && { code: 'review-stale' },
      needsSame(command.digest, digestOf(on.state, on.change)),
      ...ownerGaps(on),
      // Passes that a restack carried were given on the strength of checks that it did not carry.
      ...(rulesOf(on.state) >= 2 ? gapsOf(toPassReview(on.state, on.change)) : []),
    ],
    { ...command, type: 'ReviewSettled' },
  );

export function undoPassReview(on: OnChange, command: CommandOf<'UndoPassReview'>): Verdict {
  const { change, actor } = on;
  // A pass that a restack would carry can be withdrawn meanwhile.
  if (change.restacking?.review.reviewers.includes(actor))
    return unless([], { ...command, type: 'ReviewPassUndone', to: 'being_developed' });
  const passed = change.reviewers.includes(actor);
  const wrongState = passed
    ? needsState(on, 'awaiting_integration', 'awaiting_review', 'being_reviewed')
    : needsState(on, 'awaiting_integration');
  if (wrongState) return refuse(wrongState);
  return unless<ProjectEvent>(
    [!passed && { code: 'not-yours', role: 'reviewer', holder: change.reviewers.at(-1) ?? null }],
    {
      ...command,
      type: 'ReviewPassUndone',
      to: 'being_reviewed',
    },
  );
}

export const failReview = withClaim<CommandOf<'FailReview'>>((on, { digest, ...command }) => {
  const { change, state, branch } = on;
  if (owesReview(on))
    return giveOwedReview(on, { digest: digest ?? digestOf(state, change), passed: false, reason: command.reason });
  return unless<ProjectEvent>(
    [
      needsState(on, 'being_reviewed'),
      needsRole(on, 'reviewer'),
      needsOutsider(on),
      needsClaim(on),
      digest !== undefined && needsSame(digest, digestOf(state, change)),
    ],
    {
      ...command,
      type: 'ReviewFailed',
      // A received change set has no developer here, so it returns to waiting for review.
      to: change.source === 'received' ? reviewStateOn(branch) : 'being_developed',
    },
  );
});
