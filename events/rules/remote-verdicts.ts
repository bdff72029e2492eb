// How a change's home counts a verdict that was given at another site.
import type { CommandOf } from '../commands/project.js';
import { SUBMITTED } from '../gates/review.js';
import { filesOf } from '../history/change-view.js';
import { replacesSameAs, type Version, versionsOf } from '../history/versions.js';
import { changeDigest } from '../model/digest.js';
import { isAmong } from '../model/lookups.js';
import { changes } from '../model/tables.js';
import { isRejection } from '../model/transitions.js';
import type { Standing } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import { wayOutOfFiles } from '../way-out/withheld.js';
import { digestOf, needsRole, type OnChange } from './conditions.js';
import { waitingState } from './integrate.js';
import { needsOutsider, passReview } from './review.js';
import { passersIn, passUndoing } from './void-passes.js';

export interface Ruling {
  readonly standing: Standing;
  readonly events: readonly ProjectEvent[];
}

export const counted = (...events: ProjectEvent[]): Ruling => ({ standing: 'counted', events });
export const uncounted = (standing: Standing): Ruling => ({ standing, events: [] });

const isReviewer = (on: OnChange): boolean => !needsRole(on, 'reviewer') && !needsOutsider(on);

const wasRejectedSince = ({ change }: OnChange, version: Version): boolean =>
  change.history.some((step) => step.record > version.record && isRejection(step));

/** Submitting the same content again voids no evidence, unless it stands on another base or was reworded. */
function isCurrent(on: OnChange, version: Version): boolean {
  const { state, change } = on;
  if (!SUBMITTED.includes(change.state) || wasRejectedSince(on, version)) return false;
  if (versionsOf(state, change).at(-1)?.record === version.record) return true;
  return (
    version.digest === digestOf(state, change) &&
    version.record > (change.rewordedAt ?? 0) &&
    replacesSameAs(state, change, version.record) &&
    changes.need(state.at(version.record), change.id).basis === change.basis
  );
}

/** The change's files as another site may have been shown them. A mark may have come since they were submitted. */
export const filesShown = ({ state, change }: OnChange, version: Version) =>
  [state, state.at(version.record)].map((marks) => wayOutOfFiles(marks).filesOf({ files: filesOf(state, change) }));

export function countPass(on: OnChange, command: CommandOf<'PassReview'>, version: Version | undefined): Ruling {
  const { state, change, actor } = on;
  if (change.state === 'completed' || change.state === 'being_integrated') return uncounted('late');
  if (!isReviewer(on)) return uncounted('unentitled');
  if (version === undefined || !isCurrent(on, version)) return uncounted('stale');
  if (!filesShown(on, version).some((files) => changeDigest(change, files) === command.digest))
    return uncounted('stale');
  const digest = digestOf(state, change);
  const isApproved = change.state === 'awaiting_integration' && change.approval?.digest === digest;
  const reviewers = change.state === 'awaiting_integration' && !isApproved ? [] : change.reviewers;
  if (isAmong(state, reviewers, actor)) return counted();
  if (change.state === 'awaiting_integration' && !isApproved) return uncounted('stale');
  // The reviewer could not know of a claim here, or of another's pass. Their site's policy command may have seen too few.
  const verdict = passReview(
    { ...on, change: { ...change, state: 'being_reviewed', claimedBy: null } },
    { type: 'PassReview', change: change.id, digest, enough: command.enough || undefined, reason: command.reason },
  );
  if (!verdict.ok) return uncounted('blocked');
  return counted(...verdict.events.map((event) => (isApproved ? { ...event, to: change.state } : event)));
}

/** A fail outweighs any pass for the same content, even one that a restack has carried, until the integration ends. */
export function countFail(on: OnChange, { reason }: CommandOf<'FailReview'>, version: Version | undefined): Ruling {
  const { state, change } = on;
  if (change.state === 'completed' || change.emergency !== null) return uncounted('late');
  if (!isReviewer(on)) return uncounted('unentitled');
  if (version === undefined || wasRejectedSince(on, version) || change.state === 'awaiting_development')
    return uncounted('stale');
  const later = versionsOf(state, change).filter(({ record }) => record > version.record);
  const isReworked = later.some(
    ({ kind, digest }, index) => kind !== 'restack_end' && digest !== (later[index - 1] ?? version).digest,
  );
  const isApproved = [version, ...later.filter(({ kind }) => kind === 'restack_end')].some(
    ({ digest }) => digest === change.approval?.digest,
  );
  if (isReworked && !isApproved && version.digest !== digestOf(state, change)) return uncounted('stale');
  const undone: ProjectEvent[] =
    change.state === 'being_integrated' ? [{ type: 'IntegrationUndone', change: change.id, to: waitingState(on) }] : [];
  const to = change.state === 'abandoned' ? 'abandoned' : 'being_developed';
  return counted(...undone, { type: 'ReviewFailed', change: change.id, reason, to });
}

/** Taking a pass back needs no role, and no current version. */
export function countUnpass(on: OnChange, { reason }: CommandOf<'UndoPassReview'>): Ruling {
  const { change, actor } = on;
  if (change.state === 'completed' || change.emergency !== null) return uncounted('late');
  return passersIn(change).includes(actor)
    ? counted(...passUndoing(on.state, change, [actor], reason))
    : uncounted('stale');
}
