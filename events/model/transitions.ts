// The transitions in a change's history. They use the names of Aegis 4.25, where it has one.
import type { Hash } from '../hash.js';
import type { AccountId } from '../ids.js';
import type { ChangeState, TextRef } from './types.js';

/**
 * Each transition's name, with its kind and the state that it leads to. A suffix such as `_2ar` only indicates that
 * state.
 */
const WORDS = {
  new_change: { kind: 'new_change', to: 'awaiting_development' },
  new_change_undo: { kind: 'new_change_undo', to: null },
  receive: { kind: 'receive', to: null },
  next_version: { kind: 'next_version', to: 'being_developed' },
  import: { kind: 'import', to: null },
  change_owner: { kind: 'change_owner', to: null },
  take_over: { kind: 'change_owner', to: 'being_developed' },
  develop_begin: { kind: 'develop_begin', to: 'being_developed' },
  develop_begin_undo: { kind: 'develop_begin_undo', to: 'awaiting_development' },
  develop_end: { kind: 'develop_end', to: 'being_reviewed' },
  develop_end_2ar: { kind: 'develop_end', to: 'awaiting_review' },
  develop_end_2ai: { kind: 'develop_end', to: 'awaiting_integration' },
  develop_end_undo: { kind: 'develop_end_undo', to: 'being_developed' },
  try_fail: { kind: 'try_fail', to: 'being_developed' },
  restack: { kind: 'restack', to: 'being_developed' },
  restack_end: { kind: 'restack_end', to: 'being_reviewed' },
  restack_end_2ar: { kind: 'restack_end', to: 'awaiting_review' },
  restack_end_2ai: { kind: 'restack_end', to: 'awaiting_integration' },
  review_carry: { kind: 'review_carry', to: null },
  review_begin: { kind: 'review_begin', to: 'being_reviewed' },
  review_begin_undo: { kind: 'review_begin_undo', to: 'awaiting_review' },
  review_pass: { kind: 'review_pass', to: 'awaiting_integration' },
  review_pass_2ar: { kind: 'review_pass', to: 'awaiting_review' },
  review_pass_2br: { kind: 'review_pass', to: 'being_reviewed' },
  review_pass_undo: { kind: 'review_pass_undo', to: 'being_reviewed' },
  review_pass_undo_2ar: { kind: 'review_pass_undo', to: 'awaiting_review' },
  review_fail: { kind: 'review_fail', to: 'being_developed' },
  review_settle: { kind: 'review_settle', to: 'awaiting_integration' },
  review_accept: { kind: 'review_accept', to: 'awaiting_integration' },
  owed_review_pass: { kind: 'owed_review_pass', to: null },
  owed_review_fail: { kind: 'owed_review_fail', to: null },
  integrate_begin: { kind: 'integrate_begin', to: 'being_integrated' },
  integrate_begin_undo: { kind: 'integrate_begin_undo', to: 'awaiting_integration' },
  integrate_fail: { kind: 'integrate_fail', to: 'being_developed' },
  integrate_pass: { kind: 'integrate_pass', to: 'completed' },
  abandon: { kind: 'abandon', to: 'abandoned' },
  abandon_undo: { kind: 'abandon_undo', to: 'being_developed' },
  abandon_undo_2ad: { kind: 'abandon_undo', to: 'awaiting_development' },
} as const;

export type TransitionWord = keyof typeof WORDS;
/** `other` is for a transition in imported history whose name this program does not know. */
export type TransitionKind = (typeof WORDS)[TransitionWord]['kind'] | 'other';

export interface Transition {
  readonly kind: TransitionKind;
  /** The name to display. Imported history may contain any name, so code should use `kind` instead. */
  readonly what: string;
  readonly time: number;
  readonly record: number;
  readonly who: AccountId;
  /** Set in imported history, where the old system names someone who has no account here. */
  readonly name?: TextRef;
  readonly reason?: TextRef;
  /** The content that a review was given for. */
  readonly digest?: Hash;
  /** For a carried review, the content that its reviewers passed. */
  readonly carriedFrom?: Hash;
}

const isKnown = (word: string): word is TransitionWord => Object.hasOwn(WORDS, word);

export const kindOfWord = (word: string): TransitionKind => (isKnown(word) ? WORDS[word].kind : 'other');

/** The state that a transition leads to, or null if its name does not determine that. */
export const stateAfterWord = (word: string): ChangeState | null => (isKnown(word) ? WORDS[word].to : null);

/** Returns a predicate that matches transitions of these kinds. */
export const ofKind =
  (...kinds: TransitionKind[]) =>
  (step: { readonly kind: TransitionKind }): boolean =>
    kinds.includes(step.kind);

/** Each of these ends development, and so makes a numbered version. */
export const isSubmission = ofKind('develop_end', 'restack_end');
export const isVerdict = ofKind('review_pass', 'review_fail');
export const isRejection = ofKind('review_fail', 'integrate_fail');
export const isOwedReview = ofKind('owed_review_pass', 'owed_review_fail');
export const isReviewStep = ofKind(
  'review_begin',
  'review_begin_undo',
  'review_pass',
  'review_pass_undo',
  'review_fail',
  'review_settle',
  'review_accept',
);
export const isIntegrationStep = ofKind('integrate_begin', 'integrate_begin_undo', 'integrate_fail', 'integrate_pass');
