// Applies the events of a try. None of them changes who the change's developers are.
import { basisOf } from '../history/basis.js';
import type { Occasion } from '../log/machine.js';
import { type Change, changes } from '../model/tables.js';
import type { TryEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';
import { transition } from './new-change.js';
import { dropRuns } from './restack.js';

function effectOf(draft: Draft, change: Change, event: TryEvent, occasion: Occasion): Partial<Change> {
  const { n: record } = occasion;
  const request = change.pushed?.request ?? record;
  switch (event.type) {
    case 'TryRequested':
      return { pushed: { stage: 'asked', request: record, record }, restacking: undefined };
    case 'TryBegun':
      return { pushed: { stage: 'begun', request, record, basis: basisOf(draft, change) } };
    case 'TryFailed':
      return {
        pushed: { stage: 'failed', request, record, digest: event.digest, tree: event.tree },
        history: [...change.history, transition(occasion, 'try_fail', { reason: event.reason })],
      };
  }
}

export function evolveTry(draft: Draft, event: TryEvent, occasion: Occasion): void {
  const change = changes.need(draft, event.change);
  changes.set(draft, [change.id], { ...change, ...effectOf(draft, change, event, occasion) });
  if (event.type === 'TryBegun') dropRuns(draft, change);
}
