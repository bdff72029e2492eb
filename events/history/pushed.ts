// Where a pushed change stands with the runner that is to build and test it for its developer.
import { sameData } from '../data.js';
import { changeDigest } from '../model/digest.js';
import { type Change, changeFiles, type Pushed } from '../model/tables.js';
import { type State, scratchOn } from '../state/store.js';
import { filesOf, treeWith } from './change-view.js';

/** Undefined once its files are other than those that were pushed, or that the rules merged from them. */
export function pushedOf(state: State, change: Change): Pushed | undefined {
  const { pushed } = change;
  return pushed && sameData(changeFiles.get(state.at(pushed.record), change.id) ?? [], filesOf(state, change))
    ? pushed
    : undefined;
}

/** A try that failed is `asked` for again when the change or its base has moved on. */
export function tryStageOf(state: State, change: Change): Pushed['stage'] | undefined {
  const pushed = pushedOf(state, change);
  if (pushed?.stage !== 'failed') return pushed?.stage;
  const isAsTried =
    pushed.digest === changeDigest(change, filesOf(state, change)) &&
    pushed.tree === treeWith(scratchOn(state), change).tree;
  return isAsTried ? 'failed' : 'asked';
}
