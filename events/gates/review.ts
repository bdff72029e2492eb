// The review gate.
import type { Hash } from '../hash.js';
import type { AccountId } from '../ids.js';
import type { Change } from '../model/tables.js';
import { isOwedReview, ofKind } from '../model/transitions.js';
import type { ChangeState } from '../model/types.js';
import { type GateStatus, met, unmet } from './status.js';

/** The states between the end of development and the start of integration. */
export const SUBMITTED: readonly ChangeState[] = ['awaiting_review', 'being_reviewed', 'awaiting_integration'];

export interface ReviewInput {
  readonly change: Change;
  /** The digest of the change's current content. */
  readonly digest: Hash;
}

/** An approval with no reviewer comes from a trusted site, or from a project that asks for no review. */
const approved = ({ approval, acceptedFrom }: Change): GateStatus =>
  met('review', approval?.reviewers.length || acceptedFrom !== null ? 'passed' : 'exempt');

function afterIntegrationBegan({ change, digest }: ReviewInput): GateStatus {
  const { state, emergency, approval, history } = change;
  if (state === 'completed' && emergency?.reviewOwed) return met('review', 'owed');
  const owed = history.findLast(isOwedReview);
  if (owed?.kind === 'owed_review_fail') return unmet('review', 'failed', []);
  if (owed !== undefined) return met('review', 'passed');
  if (emergency?.gates.includes('review') && approval?.digest !== digest) return met('review', 'bypassed');
  return approval === null ? met('review', 'not-needed') : approved(change);
}

/**
 * An approval is valid until the content changes or the approval is withdrawn, even if development was reopened
 * meanwhile.
 */
export const isApproved = ({ change, digest }: ReviewInput): boolean =>
  SUBMITTED.includes(change.state) && change.approval?.digest === digest;

/** The reviewers whose passes are for the change's present content. */
export const passersOf = (input: ReviewInput): readonly AccountId[] => {
  const { approval, reviewers, state } = input.change;
  if (approval?.digest === input.digest) return [...new Set([...approval.reviewers, ...reviewers])];
  return state === 'awaiting_integration' ? [] : reviewers;
};

export function reviewGate(input: ReviewInput): GateStatus {
  const { state, history } = input.change;
  if (state === 'being_integrated' || state === 'completed') return afterIntegrationBegan(input);
  if (isApproved(input)) return approved(input.change);
  if (state === 'awaiting_integration') return unmet('review', 'stale', [{ code: 'review-stale' }]);
  const last = history.findLast(ofKind('review_fail', 'develop_end', 'develop_end_undo', 'restack'));
  const status = last?.kind === 'review_fail' ? 'failed' : 'missing';
  return unmet('review', status, [{ code: 'wrong-state', state, needs: ['awaiting_integration'] }]);
}
