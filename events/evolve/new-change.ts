// Builds the initial row of a change, whether it was created here, received or imported.

import type { Hash } from '../hash.js';
import { filesOfChangeSet } from '../history/change-set.js';
import { SITE_ACTOR } from '../log/envelope.js';
import type { Occasion } from '../log/machine.js';
import { FULLY_EXEMPT } from '../model/defaults.js';
import { heldChanges } from '../model/replication-tables.js';
import type { Change } from '../model/tables.js';
import { changeFiles, changeSets, changes } from '../model/tables.js';
import type { Transition, TransitionWord } from '../model/transitions.js';
import { kindOfWord } from '../model/transitions.js';
import { type Description, isOpenState, type TextRef } from '../model/types.js';
import type { EventOf, PastTransition } from '../project-events.js';
import type { Draft } from '../state/store.js';
import { addChange, closeChange, restoreChange } from './change-rows.js';

type Given = Description &
  Pick<Change, 'uuid'> &
  Partial<Pick<Change, 'architectures' | 'localOnly' | 'after' | 'takes' | 'child'>>;
type Start = Pick<
  Change,
  'id' | 'branch' | 'number' | 'state' | 'source' | 'creator' | 'exemptions' | 'history' | 'changeSet'
>;

/** Copies field by field, because spreading this many fields is ten times slower and this runs for every change. */
export const firstRow = (given: Given, start: Start): Change => ({
  id: start.id,
  uuid: given.uuid,
  branch: start.branch,
  number: start.number,
  state: start.state,
  source: start.source,
  brief: given.brief,
  description: given.description,
  attributes: given.attributes,
  author: given.author,
  cause: given.cause,
  creator: start.creator,
  developer: null,
  developers: [],
  claimedBy: null,
  reviewers: [],
  approval: null,
  integrator: null,
  exemptions: start.exemptions,
  suspended: null,
  waiver: null,
  architectures: given.architectures ?? null,
  localOnly: given.localOnly ?? false,
  directory: null,
  history: start.history,
  after: given.after ?? null,
  afterDigest: null,
  takes: given.takes ?? [],
  child: given.child ?? null,
  changeSet: start.changeSet,
  acceptedFrom: null,
  delta: null,
  minimum: false,
  emergency: null,
});

interface Details {
  readonly reason?: TextRef | undefined;
  readonly digest?: Hash;
}

export function stepOf({ actor, n, time }: Occasion, what: string, { reason, digest }: Details): Transition {
  const step: { -readonly [Field in keyof Transition]: Transition[Field] } = {
    kind: kindOfWord(what),
    what,
    time,
    record: n,
    who: actor,
  };
  if (reason) step.reason = reason;
  if (digest) step.digest = digest;
  return step;
}

export const transition = (occasion: Occasion, word: TransitionWord, details: Details = {}): Transition =>
  stepOf(occasion, word, details);

const fromPast = (occasion: Occasion, past: readonly PastTransition[]): Transition[] =>
  past.map(({ what, time, name, reason }) => Object.assign(stepOf(occasion, what, { reason }), { time, name }));

export function createChange(draft: Draft, event: EventOf<'ChangeCreated'>, occasion: Occasion): void {
  const { change: id, branch, number, exemptions, past, reason } = event;
  const { actor: creator } = occasion;
  const history = past ? fromPast(occasion, past) : [transition(occasion, 'new_change', { reason })];
  const state = 'awaiting_development';
  const change = firstRow(event, {
    id,
    branch,
    number,
    state,
    source: 'local',
    creator,
    exemptions,
    history,
    changeSet: null,
  });
  if (event.child === null) return addChange(draft, change);
  const developer = creator === SITE_ACTOR ? null : creator;
  addChange(draft, {
    ...change,
    state: 'being_developed',
    developer,
    developers: developer ? [developer] : [],
    history: past ? history : [...history, transition(occasion, 'develop_begin')],
  });
}

/** The change set of a proposal takes its place, and keeps its past and its people. */
function withProposal(draft: Draft, received: Change): Change {
  const proposal = changes.get(draft, received.id);
  if (proposal?.source !== 'proposed') return received;
  if (!isOpenState(proposal.state)) restoreChange(draft, proposal);
  closeChange(draft, { ...proposal, removed: true });
  const { developer, developers, waiver } = proposal;
  // The digest stays, so that what is stacked on it here need not be restacked. This site may still ask for its
  // regression tests.
  const exemptions = {
    ...proposal.exemptions,
    regression: proposal.exemptions.regression && received.exemptions.regression,
  };
  return {
    ...received,
    developer,
    developers,
    exemptions,
    waiver,
    history: [...proposal.history, ...received.history],
  };
}

export function adoptChange(
  draft: Draft,
  event: EventOf<'ChangeReceived' | 'ChangeImported'>,
  occasion: Occasion,
): void {
  const { change: id, branch, number, changeSet, exemptions = FULLY_EXEMPT } = event;
  const set = changeSets.need(draft, changeSet);
  const { uuid, brief, description, attributes, author, cause } = set;
  const rowOf = (source: Change['source'], state: Change['state'], history: Transition[], more: Partial<Given>) =>
    firstRow(Object.assign({ uuid, brief, description, attributes, author, cause }, more), {
      id,
      branch,
      number,
      state,
      source,
      creator: occasion.actor,
      exemptions,
      history,
      changeSet,
    });
  changeFiles.set(draft, [id], filesOfChangeSet(draft, branch, set));
  if (event.type === 'ChangeReceived' && event.held) heldChanges.set(draft, [id], true);
  if (event.type === 'ChangeReceived')
    return addChange(draft, withProposal(draft, rowOf('received', event.to, [transition(occasion, 'receive')], {})));
  const { architectures = null, localOnly = false } = event;
  // A branch already has a change with this id, which the imported one replaces.
  const existing = changes.get(draft, id);
  if (existing !== undefined) closeChange(draft, { ...existing, removed: true });
  const more = { architectures, localOnly, child: set.endsBranch };
  addChange(draft, rowOf('imported', 'awaiting_integration', fromPast(occasion, event.past), more));
}
