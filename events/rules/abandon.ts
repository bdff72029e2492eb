// Giving a change up, and reopening it. An abandoned change keeps its number, its files and its discussion.

import type { CommandOf } from '../commands/project.js';
import type { ChangeId } from '../ids.js';
import { refuse, unless } from '../log/machine.js';
import { openChangesAbove } from '../model/lookups.js';
import { type Change, changes } from '../model/tables.js';
import { OPEN_STATES } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import { holds, needsDeveloper, needsOpen, needsRole, needsState, type OnChange, type Verdict } from './conditions.js';
import { waitingState } from './integrate.js';

/** A change belongs to its creator until someone begins it, and then to its developer. */
function needsOwner(on: OnChange): Refusal | false {
  const { branch, change, actor } = on;
  if (holds(branch, 'administrator', actor)) return false;
  if (change.developer !== null) return needsDeveloper(on);
  return needsRole(on, change.creator === actor ? 'developer' : 'administrator');
}

function needsNothingOnTop(state: State, change: Change): Refusal | false {
  // After a take-over, what the old home had stacked on it is not this site's to give up first.
  const above = openChangesAbove(state, change).filter(({ source }) => source !== 'proposed');
  return above.length > 0 && { code: 'stacked-on', changes: above.map(({ number }) => number) };
}

/** No open change may be stacked on an abandoned one, since it could never be integrated. */
export function needsLiveBase(state: State, after: ChangeId | null): Refusal | false {
  const below = changes.get(state, after);
  return below?.state === 'abandoned' && { code: 'base-abandoned', change: below.number };
}

export function abandonChange(on: OnChange, { reason }: CommandOf<'AbandonChange'>): Verdict {
  const { state, change } = on;
  const wrongState = needsState(on, ...OPEN_STATES);
  if (wrongState) return refuse(wrongState);
  if (change.child !== null) return refuse({ code: 'is-branch' });
  // Its origin has integrated it, so the sites agree again only through a change that undoes it.
  if (change.source === 'received') return refuse({ code: 'is-received' });
  return unless<ProjectEvent>(
    [needsOwner(on), needsNothingOnTop(state, change)],
    change.state === 'being_integrated' && { type: 'IntegrationUndone', change: change.id, to: waitingState(on) },
    { type: 'ChangeAbandoned', change: change.id, reason },
  );
}

export function reopenChange(on: OnChange, { reason }: CommandOf<'ReopenChange'>): Verdict {
  const { state, change } = on;
  const to = change.developer === null ? 'awaiting_development' : 'being_developed';
  return unless<ProjectEvent>(
    [needsState(on, 'abandoned') || needsOwner(on), needsOpen(on), needsLiveBase(state, change.after)],
    { type: 'ChangeReopened', change: change.id, to, reason },
  );
}
