// What a change set must be integrated after. That is its `needs`, unless this site got their revisions another way.
import type { Hash } from '../hash.js';
import { changeSets, knownChangeSets, revisionWriters } from '../model/tables.js';
import type { ChangeSet } from '../model/types.js';
import type { Draft, State } from '../state/store.js';
import { table } from '../state/table.js';
import { revisionId, sameList } from './revision.js';

/** Has a row only where the dependencies are not the change set's `needs`. */
const dependencies = table<[changeSet: Hash], readonly Hash[]>('dependencies');

/** `id` is null for a change set that is not recorded yet. */
export const dependenciesOf = (state: State, id: Hash | null, { needs }: ChangeSet): readonly Hash[] =>
  dependencies.get(state, id) ?? needs;

/** The waiting change sets that wrote parent revisions which none of `needs` holds. */
function unnamedWriters(state: State, { revisions }: ChangeSet, needs: readonly Hash[]): Hash[] {
  const named = new Set(needs);
  const waiting = new Map<Hash, Hash>();
  for (const parent of revisions.flatMap(({ parents }) => parents)) {
    const writer = revisionWriters.get(state, parent);
    if (writer === undefined || named.has(writer)) continue;
    if (!knownChangeSets.need(state, writer).integrated) waiting.set(parent, writer);
  }
  if (waiting.size === 0) return [];
  const held = [revisions, ...needs.map((need) => changeSets.need(state, need).revisions)];
  for (const revision of held.flat()) waiting.delete(revisionId(revision));
  return [...new Set(waiting.values())];
}

/** The needs that this site knows, and the writers of the other parents, so that no parent goes in unreviewed. */
export function dependenciesOnArrival(state: State, changeSet: ChangeSet): Hash[] {
  const known = changeSet.needs.filter((need) => knownChangeSets.get(state, need));
  return [...known, ...unnamedWriters(state, changeSet, known)];
}

/** They are fixed on arrival, so that each change set comes after its dependencies and there can be no cycle. */
export function recordDependencies(draft: Draft, id: Hash, changeSet: ChangeSet): void {
  const found = dependenciesOnArrival(draft, changeSet);
  if (!sameList(found, changeSet.needs)) dependencies.set(draft, [id], found);
}

/** Whether a site under rules version 1 would refuse the change set, even with all that this site had before it. */
export function lacksHistory(state: State, id: Hash, changeSet: ChangeSet): boolean {
  if (changeSet.revisions.some(({ depth }) => depth !== undefined)) return true;
  const found = new Set(dependenciesOf(state, id, changeSet));
  return changeSet.needs.some((need) => !found.has(need));
}
