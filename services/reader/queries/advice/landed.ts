// Finds the commits under a pushed change whose work is in the baseline already, in other commits.
import { leavingWith } from '../../../../events/git/attached.js';
import { keptCommits } from '../../../../events/git/tables.js';
import { changes, deltas } from '../../../../events/model/tables.js';
import type { State } from '../../../../events/state/store.js';
import type { Landed } from '../../../../protocols/api/push-words.js';

const MAX_COMMITS = 1000;

/** Undefined if each was integrated as it is, so that git's own rebase drops it. */
export function landedUnder(state: State, tip: string): Landed | undefined {
  let landed: Landed | undefined;
  let mergedAt = 0;
  let row = keptCommits.get(state, tip);
  for (let count = 0; row?.change !== undefined && count < MAX_COMMITS; count++) {
    const { id, parents } = row.commit;
    const change = changes.need(state, row.change);
    if (change.state === 'completed' && change.delta !== null) {
      landed ??= { commit: id, isMerged: mergedAt > deltas.need(state, change.branch, change.delta).record };
      if (!leavingWith(state, change).includes(id)) return landed;
    } else if (parents.length > 1) mergedAt = Math.max(mergedAt, row.record);
    row = parents[0] === undefined ? undefined : keptCommits.get(state, parents[0]);
  }
  return undefined;
}
