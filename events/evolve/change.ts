// Applies each event to a change's row.

import type { Hash } from '../hash.js';
import { basisOf } from '../history/basis.js';
import { filesOf } from '../history/change-view.js';
import { replacesSameAs } from '../history/versions.js';
import type { AccountId } from '../ids.js';
import type { Occasion } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { changeDigest } from '../model/digest.js';
import type { Change, Integration } from '../model/tables.js';
import { changeFiles, changes, tips } from '../model/tables.js';
import type { TransitionWord } from '../model/transitions.js';
import type { ChangeState, TextRef } from '../model/types.js';
import { hasSameWords } from '../model/wording.js';
import type { ChangeEvent, EventOf } from '../project-events.js';
import type { Draft, State } from '../state/store.js';
import { closeChange, indexStacking, indexUuid, restoreChange } from './change-rows.js';
import { addReceipt, markIntegrated } from './history.js';
import { adoptChange, createChange, transition } from './new-change.js';

type Move = Exclude<ChangeEvent, EventOf<'ChangeCreated' | 'ChangeReceived' | 'ChangeImported' | 'ChangeDelivered'>>;

const END_WORDS: Partial<Record<ChangeState, TransitionWord>> = {
  awaiting_review: 'develop_end_2ar',
  awaiting_integration: 'develop_end_2ai',
};
const PASS_WORDS: Partial<Record<ChangeState, TransitionWord>> = {
  awaiting_review: 'review_pass_2ar',
  being_reviewed: 'review_pass_2br',
};
const UNREVIEWED = { reviewers: [], claimedBy: null, approval: null, acceptedFrom: null, restacking: undefined };
const NOT_INTEGRATING = { integrator: null, delta: null, minimum: false, emergency: null };

const withoutRequest = ({ pushed }: Change): Partial<Change> => (pushed ? { pushed: undefined } : {});

/** Whether an approval outlives the reopening of development. It still counts only for the digest that it names. */
function keepsApproval(state: State, change: Change, afterDigest: Hash | null, basis: Hash | undefined): boolean {
  if (change.approval === null || afterDigest !== change.afterDigest) return false;
  const approved = change.history.findLast(({ digest }) => digest === change.approval?.digest);
  if (rulesOf(state) < 2 || approved === undefined) return true;
  const isSameContent = change.approval.digest === changeDigest(change, filesOf(state, change));
  return basis === change.basis && (!isSameContent || replacesSameAs(state, change, approved.record));
}

/** Those words become the commit's message, so no pass that was given before counts for them. */
function rewording(state: State, change: Change, event: EventOf<'ChangeDescribed'>, record: number): Partial<Change> {
  const { restacking } = change;
  if (hasSameWords(change, event) || rulesOf(state) < 2 || change.state !== 'being_developed') return {};
  const review = restacking && { ...restacking.review, reviewers: [], approved: false };
  return { rewordedAt: record, approval: null, ...(review && { restacking: { ...restacking, review } }) };
}

/** Returns the name to add to the change's history (null if the event is not a transition), and the fields to set. */
function effectOf(
  state: State,
  change: Change,
  event: Move,
  { actor, n }: Occasion,
): [word: TransitionWord | null, fields: Partial<Change>] {
  switch (event.type) {
    case 'ChangeDescribed': {
      const { type, change: id, ...fields } = event;
      return [null, { ...fields, ...rewording(state, change, event, n) }];
    }
    case 'ExemptionsChanged': {
      // The passes so far were for the old exemptions.
      const isInReview = change.state === 'awaiting_review' || change.state === 'being_reviewed';
      const reviewers = isInReview && rulesOf(state) >= 2 ? [] : change.reviewers;
      return [null, { exemptions: event.exemptions, suspended: event.suspended, reviewers }];
    }
    case 'NewTestWaived':
      return [null, { waiver: event.waiver }];
    case 'BaseMerged':
      return [null, { mergedAt: event.mergedAt }];
    case 'WorkAreaMoved':
      return [null, { directory: event.directory }];
    case 'ChangeRemoved':
      return ['new_change_undo', { removed: true }];
    case 'ChangeAbandoned':
      return ['abandon', { state: 'abandoned', reviewers: [], claimedBy: null, restacking: undefined }];
    case 'ChangeReopened':
      return [event.to === 'being_developed' ? 'abandon_undo' : 'abandon_undo_2ad', { state: event.to }];
    case 'DevelopBegun':
    case 'OwnerChanged': {
      const { developer, directory } = event;
      const developers = [...new Set([...change.developers, developer])];
      return [
        event.type === 'DevelopBegun' ? 'develop_begin' : 'change_owner',
        { state: 'being_developed', developer, developers, directory, ...withoutRequest(change) },
      ];
    }
    case 'ChangeResumed': {
      const { developer, directory, to, digest } = event;
      const approval = to === 'awaiting_integration' ? { digest, reviewers: [] } : null;
      return ['import', { state: to, developer, developers: [developer], directory, approval }];
    }
    case 'DevelopBeginUndone':
      return [
        'develop_begin_undo',
        {
          ...UNREVIEWED,
          state: 'awaiting_development',
          developer: null,
          developers: [],
          directory: null,
          waiver: null,
          ...withoutRequest(change),
        },
      ];
    case 'DevelopEnded': {
      const { to, digest, afterDigest } = event;
      const basis = basisOf(state, change);
      const kept = keepsApproval(state, change, afterDigest, basis) ? change.approval : null;
      const approval = to === 'awaiting_integration' ? { digest, reviewers: [] } : kept;
      const { pushed } = change;
      const people: Partial<Change> =
        event.tried && pushed
          ? { pushed: { stage: 'submitted', request: pushed.request, record: pushed.record } }
          : { developers: [...new Set([...change.developers, actor])], developer: actor, ...withoutRequest(change) };
      return [END_WORDS[to] ?? 'develop_end', { ...UNREVIEWED, state: to, approval, afterDigest, basis, ...people }];
    }
    case 'DevelopEndUndone':
      return ['develop_end_undo', { state: 'being_developed', reviewers: [], claimedBy: null }];
    case 'ReviewBegun':
      return ['review_begin', { state: 'being_reviewed', claimedBy: actor }];
    case 'ReviewBeginUndone':
      return ['review_begin_undo', { state: 'awaiting_review', claimedBy: null }];
    case 'ReviewPassed': {
      const reviewers = [...change.reviewers, actor];
      const approval = event.to === 'awaiting_integration' ? { digest: event.digest, reviewers } : null;
      return [PASS_WORDS[event.to] ?? 'review_pass', { state: event.to, reviewers, claimedBy: null, approval }];
    }
    case 'ReviewSettled':
      return [
        'review_settle',
        {
          state: 'awaiting_integration',
          claimedBy: null,
          approval: { digest: event.digest, reviewers: change.reviewers },
        },
      ];
    case 'ReviewAccepted':
      return [
        'review_accept',
        {
          ...UNREVIEWED,
          state: 'awaiting_integration',
          approval: { digest: event.digest, reviewers: [] },
          acceptedFrom: event.site,
        },
      ];
    case 'OwedReviewGiven':
      return [
        event.passed ? 'owed_review_pass' : 'owed_review_fail',
        {
          emergency: change.emergency && { ...change.emergency, reviewOwed: false },
          reviewers: event.passed ? [...change.reviewers, actor] : change.reviewers,
        },
      ];
    case 'ReviewPassUndone': {
      const others = (reviewers: readonly AccountId[]) =>
        reviewers.filter((reviewer) => reviewer !== (event.reviewer ?? actor));
      const restacking = change.restacking && {
        ...change.restacking,
        review: { ...change.restacking.review, reviewers: others(change.restacking.review.reviewers), approved: false },
      };
      return ['review_pass_undo', { state: event.to, approval: null, reviewers: others(change.reviewers), restacking }];
    }
    case 'ReviewFailed':
      return ['review_fail', { ...UNREVIEWED, state: event.to }];
    case 'IntegrationBegun': {
      const { delta, minimum } = event;
      const emergency = event.emergency && { ...event.emergency, from: change.state, reviewOwed: true };
      const reviewers = change.approval?.reviewers ?? change.reviewers;
      return [
        'integrate_begin',
        { state: 'being_integrated', integrator: actor, delta, minimum, emergency, reviewers, restacking: undefined },
      ];
    }
    case 'IntegrationUndone':
      return ['integrate_begin_undo', { ...NOT_INTEGRATING, state: event.to }];
    case 'IntegrationFailed':
      return ['integrate_fail', { ...NOT_INTEGRATING, ...UNREVIEWED, state: event.to }];
    case 'IntegrationPassed':
      return change.source === 'imported'
        ? ['import', { state: 'completed', delta: event.delta }]
        : ['integrate_pass', { state: 'completed', delta: event.delta, integrator: actor, claimedBy: null }];
  }
}

function setIntegration(draft: Draft, { branch }: Change, integration: Integration | null): void {
  tips.set(draft, [branch], { ...tips.need(draft, branch), integration });
}

function deliver(draft: Draft, event: EventOf<'ChangeDelivered'>, occasion: Occasion): void {
  const before = changes.need(draft, event.change);
  const { n: record, time } = occasion;
  const digest = changeDigest(before, changeFiles.get(draft, before.id) ?? []);
  const history = event.isNext ? [...before.history, transition(occasion, 'next_version')] : before.history;
  const delivery = event.delivery ? { ...event.delivery, record, time, digest } : undefined;
  const change: Change = {
    ...before,
    history,
    delivery,
    after: event.after,
    mergedAt: record,
    ...withoutRequest(before),
  };
  changes.set(draft, [change.id], change);
  if (change.after !== before.after) indexStacking(draft, change);
}

export function evolveChange(draft: Draft, event: ChangeEvent, occasion: Occasion): void {
  if (event.type === 'ChangeCreated') return createChange(draft, event, occasion);
  if (event.type === 'ChangeReceived' || event.type === 'ChangeImported') return adoptChange(draft, event, occasion);
  if (event.type === 'ChangeDelivered') return deliver(draft, event, occasion);
  const before = changes.need(draft, event.change);
  const [what, fields] = effectOf(draft, before, event, occasion);
  const history =
    what === null ? before.history : [...before.history, transition(occasion, what, event as { reason?: TextRef })];
  const change: Change = Object.assign({ ...before, history }, fields);

  if (event.type === 'ChangeRemoved' || event.type === 'ChangeAbandoned' || event.type === 'IntegrationPassed')
    closeChange(draft, change);
  else if (event.type === 'ChangeReopened') restoreChange(draft, change);
  else changes.set(draft, [change.id], change);
  if (change.uuid !== before.uuid) indexUuid(draft, change);
  // A reopened branch's files are computed from its tree again.
  if (change.child !== null && change.state === 'being_developed') changeFiles.set(draft, [change.id], undefined);

  if (event.type === 'IntegrationBegun')
    setIntegration(draft, change, { changes: event.changes, lead: change.id, attempt: occasion.n });
  else if (event.type === 'IntegrationUndone' || event.type === 'IntegrationFailed')
    setIntegration(draft, change, null);
  else if (event.type === 'IntegrationPassed') markIntegrated(draft, change, event, occasion);
  else if (event.type === 'OwedReviewGiven' && event.passed) {
    addReceipt(
      draft,
      change,
      { review: 'passed', built: change.emergency?.gates.every((gate) => gate === 'review') ?? false },
      occasion,
    );
  }
}
