// Applies the events of a restack. None of them changes who the change's developers are.
import { basisOf } from '../history/basis.js';
import { filesOf } from '../history/change-view.js';
import type { Occasion } from '../log/machine.js';
import { contentDigest } from '../model/digest.js';
import { type Change, changes, evidence, lastBuildRecord, lastBuilt } from '../model/tables.js';
import type { TransitionWord } from '../model/transitions.js';
import type { ChangeState } from '../model/types.js';
import type { RestackEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';
import { transition } from './new-change.js';

const END_WORDS: Partial<Record<ChangeState, TransitionWord>> = {
  awaiting_review: 'restack_end_2ar',
  awaiting_integration: 'restack_end_2ai',
};

/** The change's own files may be as they were, but they have not been built or tested on the new base. */
export function dropRuns(draft: Draft, change: Change): void {
  const content = contentDigest(filesOf(draft, change));
  for (const [architecture] of evidence.get(draft, change.id, content)?.builds ?? [])
    lastBuilt.set(draft, [change.id, architecture], undefined);
  evidence.set(draft, [change.id, content], undefined);
  lastBuildRecord.set(draft, [change.id], undefined);
}

function effectOf(draft: Draft, change: Change, event: RestackEvent, occasion: Occasion): Partial<Change> {
  const { digest } = event;
  switch (event.type) {
    case 'RestackBegun':
      return {
        state: 'being_developed',
        reviewers: [],
        approval: null,
        basis: basisOf(draft, change),
        pushed: change.pushed && { ...change.pushed, record: occasion.n },
        restacking: { record: occasion.n, from: event.from, review: event.review },
        history: [...change.history, transition(occasion, 'restack', { digest })],
      };
    case 'RestackEnded':
      return {
        state: event.to,
        approval: event.to === 'awaiting_integration' ? { digest, reviewers: [] } : null,
        afterDigest: event.afterDigest,
        restacking: undefined,
        history: [...change.history, transition(occasion, END_WORDS[event.to] ?? 'restack_end', { digest })],
      };
    case 'ReviewCarried':
      return {
        reviewers: event.reviewers,
        approval: change.approval && { digest, reviewers: event.reviewers, carried: true },
        history: [...change.history, { ...transition(occasion, 'review_carry', { digest }), carriedFrom: event.from }],
      };
  }
}

export function evolveRestack(draft: Draft, event: RestackEvent, occasion: Occasion): void {
  const change = changes.need(draft, event.change);
  changes.set(draft, [change.id], { ...change, ...effectOf(draft, change, event, occasion) });
  if (event.type === 'RestackBegun') dropRuns(draft, change);
}
