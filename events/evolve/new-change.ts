// The first row of a change, whether it was made here, received or imported.
import { filesOfChangeSet } from '../history/change-set.js';
import { SITE_ACTOR } from '../log/envelope.js';
import type { Occasion } from '../log/machine.js';
import { FULLY_EXEMPT } from '../model/defaults.js';
import { type Change, changeFiles, changeSets, changes, type Transition } from '../model/tables.js';
import type { EventOf, PastTransition } from '../project-events.js';
import { keptHere } from '../replication/rows.js';
import type { Draft } from '../state/store.js';
import { addChange, closeChange } from './change-rows.js';

const UNTOUCHED = {
  ...{ developer: null, developers: [], claimedBy: null, reviewers: [], approval: null, integrator: null },
  ...{ suspended: null, waiver: null, architectures: null, localOnly: false, directory: null },
  ...{ after: null, afterDigest: null, takes: [], child: null, changeSet: null, acceptedFrom: null },
  ...{ delta: null, minimum: false, emergency: null },
} as const;

export function transition(
  { actor, n, time }: Occasion,
  what: string,
  more: { reason?: string | undefined; digest?: string } = {},
): Transition {
  const { reason, digest } = more;
  return { what, time, record: n, who: actor, ...(reason ? { reason } : {}), ...(digest ? { digest } : {}) };
}

const fromPast = (occasion: Occasion, past: readonly PastTransition[]): Transition[] =>
  past.map(({ what, time, name, reason }) => ({ ...transition(occasion, what, { reason }), time, name }));

export function createChange(draft: Draft, event: EventOf<'ChangeCreated'>, occasion: Occasion): void {
  const { type, change: id, past, reason, ...fields } = event;
  const { actor } = occasion;
  const history = past ? fromPast(occasion, past) : [transition(occasion, 'new_change', { reason })];
  const change: Change = {
    ...UNTOUCHED,
    ...fields,
    id,
    state: 'awaiting_development',
    source: 'local',
    creator: actor,
    history,
  };
  if (fields.child === null) return addChange(draft, change);
  const developer = actor === SITE_ACTOR ? null : actor;
  const begun = past ? history : [...history, transition(occasion, 'develop_begin')];
  addChange(draft, {
    ...change,
    state: 'being_developed',
    developer,
    developers: developer ? [developer] : [],
    history: begun,
  });
}

export function adoptChange(
  draft: Draft,
  event: EventOf<'ChangeReceived' | 'ChangeImported'>,
  occasion: Occasion,
): void {
  const { change: id, branch, number, changeSet } = event;
  const set = changeSets.need(draft, changeSet);
  const { uuid, brief, description, attributes, author, cause } = set;
  const common = {
    ...UNTOUCHED,
    id,
    uuid,
    branch,
    number,
    brief,
    description,
    attributes,
    author,
    cause,
    changeSet,
    creator: occasion.actor,
  };
  changeFiles.set(draft, [id], filesOfChangeSet(draft, branch, set));
  if (event.type === 'ChangeReceived') {
    const history = [transition(occasion, 'receive')];
    return addChange(draft, { ...common, source: 'received', state: event.to, exemptions: event.exemptions, history });
  }
  const { exemptions = FULLY_EXEMPT, architectures = null, localOnly = false } = event;
  const change: Change = {
    ...{ ...common, exemptions, architectures, localOnly, child: set.endsBranch },
    ...{ source: 'imported', state: 'awaiting_integration', history: fromPast(occasion, event.past) },
  };
  if (localOnly) keptHere.set(draft, [changeSet], { change: id, because: id });
  // The change that stands for a branch is there already, and gives way to this one.
  const standing = changes.get(draft, id);
  if (standing !== undefined) closeChange(draft, { ...standing, removed: true });
  addChange(draft, change);
}
