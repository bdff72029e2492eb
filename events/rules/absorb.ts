// The rule for change sets whose work this site has already, from a baseline, a package or a patch. They need no review
// or trust, because the rule checks that no file changes.
import type { CommandOf } from '../commands/project.js';
import type { Hash } from '../hash.js';
import { keepsState } from '../history/advance.js';
import { leadsTo } from '../history/ancestry.js';
import { planIntegration } from '../history/plan.js';
import { revisionId } from '../history/revision.js';
import { type BranchId, changeOfBranch } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import { refuse, unless } from '../log/machine.js';
import type { Change } from '../model/tables.js';
import { changeSets, changes, counters, knownChangeSets, ownHeads, revisionWriters, tips } from '../model/tables.js';
import type { ChangeSet } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import { type State, scratchOn } from '../state/store.js';
import { needsOpen, type OnBranch, type Verdict } from './conditions.js';
import { needsFreeSlot } from './integrate.js';

interface Received {
  readonly change: Change;
  readonly set: ChangeSet;
}

/** The change that waits with this revision, unless an integrated change set has it too. */
export function waitingWriterOf(state: State, revision: Hash): Change | undefined {
  const writer = knownChangeSets.get(state, revisionWriters.get(state, revision));
  return writer?.integrated === false ? changes.need(state, writer.change) : undefined;
}

/** A branch ends without a review only if it came from a peer, and these change sets are all that is open on it. */
export function mayEndWith(state: State, ended: BranchId, list: readonly Received[]): boolean {
  // A branch inside this one counts twice: as the change that represents it, and as the change set that ends it.
  const here = list.filter(({ change }) => change.branch === ended);
  const closed = here.length + here.filter(({ set }) => set.endsBranch !== null).length;
  const { creator, state: now } = changes.need(state, changeOfBranch(ended));
  const isIdle = now === 'being_developed' && tips.need(state, ended).integration === null;
  return creator === SITE_ACTOR && isIdle && counters.need(state, ended).open === closed;
}

/** A head that descended from a waiting change set would cancel that one's edit unseen. */
function skippedBy(state: State, branch: BranchId, list: readonly Received[]): Refusal[] {
  const all = list.flatMap(({ set }) => set.revisions);
  const own = new Set(all.map(revisionId));
  return all.flatMap(({ file, parents }) =>
    parents.flatMap((parent): Refusal[] => {
      const writer = own.has(parent) ? undefined : waitingWriterOf(state, parent);
      if (writer === undefined || leadsTo(state, parent, ownHeads.get(state, branch, file)?.heads ?? [])) return [];
      return [{ code: 'waits-for', change: writer.number }];
    }),
  );
}

export function absorbChangeSets(on: OnBranch, { absorbed }: CommandOf<'AbsorbChangeSets'>): Verdict {
  const { state, branch, oracle } = on;
  const list: Received[] = [];
  for (const { change: id, into } of absorbed) {
    const change = changes.get(state, id);
    if (change?.source !== 'received' || change.removed || change.state === 'completed')
      return refuse({ code: 'not-found', what: 'the waiting change' });
    if (changes.get(state, into)?.state !== 'completed')
      return refuse({ code: 'not-found', what: 'the completed change that holds its work' });
    list.push({ change, set: changeSets.need(state, change.changeSet as Hash) });
  }
  const ended = list.flatMap(({ set }) => set.endsBranch ?? []);
  if (new Set(absorbed.map(({ change }) => change)).size < list.length || new Set(ended).size < ended.length)
    return refuse({ code: 'malformed', detail: 'it names a change, or ends a branch, twice' });
  if (list.some(({ change }) => change.branch !== branch.id && !ended.includes(change.branch)))
    return refuse({ code: 'not-found', what: 'the waiting change' });

  const prepared = list.map(({ set }) => ({ changeSet: set, local: [] }));
  const { advances, conflicts } = planIntegration(scratchOn(state), branch.id, prepared, oracle.merge);
  const faults = [
    needsOpen(on),
    needsFreeSlot(on),
    !advances.every((advance) => keepsState(state, branch.id, advance)) && ({ code: 'other-tree' } as const),
    ...ended
      .filter((id) => !mayEndWith(state, id, list))
      .map((id): Refusal => ({ code: 'branch-busy', open: counters.need(state, id).open })),
    ...skippedBy(state, branch.id, list).slice(0, 20),
    ...conflicts.slice(0, 100).map((conflict): Refusal => ({ code: 'conflict', conflict })),
  ];
  const refused = unless<ProjectEvent>(faults);
  if (!refused.ok) return refused;
  const events: ProjectEvent[] = absorbed.map(({ change }) => ({ type: 'ChangeRemoved', change }));
  events.push({
    type: 'ChangeSetsAbsorbed',
    branch: branch.id,
    absorbed,
    advances: advances.map(({ writer: _, unchanged: __, ...advance }) => advance),
  });
  return { ok: true, events: events.concat(ended.map((id) => ({ type: 'BranchEnded', branch: id }))) };
}
