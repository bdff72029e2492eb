// Carries a stacked change onto the new content of the changes below it. The rules do the merge themselves, so whoever
// asks for it has no say in the result. That is why they become no developer, and why the review can be carried.
import type { CommandOf } from '../commands/project.js';
import { sameData } from '../data.js';
import { gapsOf } from '../gates/gates.js';
import { reviewInput, toEndDevelopment } from '../gates/inputs.js';
import { isApproved, passersOf, SUBMITTED } from '../gates/review.js';
import { policyOn } from '../history/baseline.js';
import { basisOf, hasBaseChanged } from '../history/basis.js';
import { filesOf, openChangesBelow } from '../history/change-view.js';
import { digestAt } from '../history/versions.js';
import { refuse, unless } from '../log/machine.js';
import { changeDigest } from '../model/digest.js';
import { type Change, changeFiles, changes, type Restacking } from '../model/tables.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import {
  digestOf,
  holds,
  needsDeveloper,
  needsSame,
  needsState,
  type OnChange,
  reviewStateOn,
  type Verdict,
} from './conditions.js';
import { fileEvent } from './edit-files.js';
import { rebaseFiles } from './rebase.js';

/** The restack that is under way. Any edit ends it, even one that only settles a merge in favour of the old text. */
export function restackOf(state: State, change: Change): Restacking | undefined {
  const { restacking } = change;
  if (restacking === undefined) return undefined;
  const isUnedited =
    digestAt(state, change, restacking.record) === digestOf(state, change) &&
    sameData(changeFiles.get(state.at(restacking.record), change.id), filesOf(state, change));
  return isUnedited ? restacking : undefined;
}

export const canEndRestack = (state: State, change: Change): boolean =>
  restackOf(state, change) !== undefined && change.basis === basisOf(state, change);

/** Whether the change was submitted on content that has changed since, or is part of the way through a restack. */
export const isRestackDue = (state: State, change: Change): boolean =>
  SUBMITTED.includes(change.state) ? hasBaseChanged(state, change) : restackOf(state, change) !== undefined;

function needsRightToRestack(on: OnChange): Refusal | false {
  const { state, change, branch, actor } = on;
  if (holds(branch, 'administrator', actor) || holds(branch, 'integrator', actor)) return false;
  const stack = [...openChangesBelow(state, change), change];
  const developers = stack.map(({ after }) => changes.get(state, after)?.developer);
  return !(developers.includes(actor) && holds(branch, 'developer', actor)) && needsDeveloper(on);
}

/** Whether the actor may build and test the change, to finish its restack. */
export const isRestacker = (on: OnChange): boolean =>
  restackOf(on.state, on.change) !== undefined && !needsRightToRestack(on);

function standingOf(state: State, change: Change): Omit<Restacking, 'record'> {
  const input = reviewInput(state, change);
  const review = { digest: input.digest, reviewers: passersOf(input), approved: isApproved(input) };
  return { from: change.state, review };
}

/** A change that its developer is working on is only merged, and only at their own request. */
export function beginRestack(on: OnChange, { digest }: CommandOf<'BeginRestack'>): Verdict {
  const { state, change, oracle } = on;
  const underWay = restackOf(state, change);
  const isInHand = change.state === 'being_developed' && underWay === undefined;
  const barred =
    needsState(on, 'being_developed', ...SUBMITTED) ||
    (change.after === null && ({ code: 'not-found', what: 'the change below it' } as const)) ||
    (isInHand ? needsDeveloper(on) : needsRightToRestack(on)) ||
    needsSame(digest, digestOf(state, change));
  if (barred) return refuse(barred);
  if (on.permissionOnly || !(isInHand || isRestackDue(state, change))) return unless([]);
  const { files, merged, conflicts } = rebaseFiles(state, change, oracle.merge);
  const { from, review } = underWay ?? standingOf(state, change);
  const isAsBegun = merged.length === 0 && canEndRestack(state, change);
  return unless<ProjectEvent>(
    conflicts.map((conflict) => ({ code: 'restack-conflict', conflict })),
    ...merged.map((file) => fileEvent(change.id, file)),
    !isInHand &&
      !isAsBegun && { type: 'RestackBegun', change: change.id, digest: changeDigest(change, files), from, review },
  );
}

export function endRestack(on: OnChange, { digest, policyPassed }: CommandOf<'EndRestack'>): Verdict {
  const { state, change, branch } = on;
  const underWay = restackOf(state, change);
  const below = changes.get(state, change.after);
  if (underWay === undefined || below === undefined) return refuse({ code: 'not-restacking' });
  if (on.permissionOnly) return unless([needsRightToRestack(on)]);
  const { from, review } = underWay;
  const unapproved = from === 'awaiting_integration' ? reviewStateOn(branch) : from;
  return unless<ProjectEvent>(
    [
      needsRightToRestack(on),
      needsSame(digest, digestOf(state, change)),
      !canEndRestack(state, change) && { code: 'stack-changed', change: below.number },
      ...gapsOf(toEndDevelopment(state, change)),
      policyOn(state, branch.id).developEndCommand && !policyPassed && { code: 'policy-needed' },
    ],
    {
      type: 'RestackEnded',
      change: change.id,
      digest,
      to: review.approved ? 'awaiting_integration' : unapproved,
      afterDigest: digestOf(state, below),
    },
    review.reviewers.length > 0 && {
      type: 'ReviewCarried',
      change: change.id,
      from: review.digest,
      digest,
      reviewers: review.reviewers,
    },
  );
}
