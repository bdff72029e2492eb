// A change that is stacked on a draft holds the draft's text, so the team sees it only once that has been submitted too.
import { filesOf, openChangesBelow } from '../history/change-view.js';
import { versionsOf } from '../history/versions.js';
import { type Change, changes } from '../model/tables.js';
import type { Origin } from '../model/types.js';
import type { State } from '../state/store.js';

const hasSubmitted = (state: State, { id }: Change, { path, blob }: Origin): boolean =>
  versionsOf(state, changes.need(state, id)).some(({ record }) => {
    const then = state.at(record);
    const files = filesOf(then, changes.need(then, id));
    return files.some((file) => file.path === path && file.blob === blob) && !restsOnDraft(state, { id }, record);
  });

/** Whether the version that was submitted at this record edits a file that is still a draft in `state`. */
export function restsOnDraft(state: State, { id }: Pick<Change, 'id'>, record: number): boolean {
  const then = state.at(record);
  const change = changes.need(then, id);
  const stack = openChangesBelow(then, change);
  if (stack.length === 0) return false;
  return filesOf(then, change).some(({ origin }) => {
    const below = origin && stack.find(({ uuid }) => uuid === origin.writer);
    return below && below.source === 'local' && !hasSubmitted(state, below, origin);
  });
}
