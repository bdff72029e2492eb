// A change's numbered versions: one for each time that its development ended.
import { sameData } from '../data.js';
import type { Hash } from '../hash.js';
import { changeDigest } from '../model/digest.js';
import { type Change, changes } from '../model/tables.js';
import { isSubmission, type Transition } from '../model/transitions.js';
import type { State } from '../state/store.js';
import { filesOf } from './change-view.js';

export interface Version extends Transition {
  readonly digest: Hash;
}

/** Undefined if the change did not exist yet. */
export function digestAt(state: State, { id }: Pick<Change, 'id'>, record: number): Hash | undefined {
  const past = state.at(record);
  const then = changes.get(past, id);
  return then && changeDigest(then, filesOf(past, then));
}

/** A change that was developed elsewhere has its first version on arrival, and one that an emergency took, when it did. */
export function versionsOf(state: State, change: Change): Version[] {
  const makesVersion = (step: Transition): boolean => {
    if (step.name !== undefined) return false;
    if (isSubmission(step)) return true;
    // What arrives for a proposal is its last version.
    if (step.kind === 'receive') return step === change.history[0];
    if (step.kind === 'import') return changes.need(state.at(step.record), change.id).state !== 'being_developed';
    return (
      step.kind === 'integrate_begin' && changes.get(state.at(step.record - 1), change.id)?.state === 'being_developed'
    );
  };
  return change.history
    .filter(makesVersion)
    .map((step) => ({ ...step, digest: step.digest ?? (digestAt(state, change, step.record) as Hash) }));
}

/** A record at which the change had this content: the one that is likeliest, or else that of a version. */
export function recordOfDigest(state: State, change: Change, digest: Hash, likeliest: number): number | undefined {
  if (digestAt(state, change, likeliest) === digest) return likeliest;
  return versionsOf(state, change).findLast((version) => version.digest === digest)?.record;
}

/**
 * Whether the change's files still replace the contents that they did at a record. A digest leaves those out, so after a
 * merge the same digest may stand for a change that also undoes someone else's work.
 */
export function replacesSameAs(state: State, change: Change, record: number): boolean {
  const replaced = (at: State) => filesOf(at, changes.need(at, change.id)).map(({ origin }) => origin?.blob ?? null);
  return sameData(replaced(state.at(record)), replaced(state));
}
