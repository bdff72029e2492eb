// Queries for the changes that are stacked on one another.

import { z } from 'zod';
import { accountId, branchId, changeId } from '../../../events/commands/parts.js';
import { openChangesBelow } from '../../../events/history/change-view.js';
import { openChangesAbove } from '../../../events/model/lookups.js';
import { type Change, changes } from '../../../events/model/tables.js';
import { isRestackDue } from '../../../events/rules/restack.js';
import type { State } from '../../../events/state/store.js';
import type { StackEntry } from '../../../protocols/api/review-views.js';
import { found, openChangesOn, type Queries } from './reader.js';

/** Each change comes after the one that it is stacked on. */
function withAllAbove(state: State, bottom: Change): Change[] {
  const all = [bottom];
  for (const change of all) all.push(...openChangesAbove(state, change));
  return all;
}

const entryOf = ({ id, after }: Change): StackEntry => ({ id, after });

export const stackQueries: Queries<'stack' | 'staleStacks'> = {
  stack: {
    args: z.object({ change: changeId }),
    run({ state }, args) {
      const change = found(changes.get(state, args.change), 'change');
      return [...openChangesBelow(state, change), ...withAllAbove(state, change)].map(entryOf);
    },
  },
  staleStacks: {
    args: z.object({ branch: branchId, developer: accountId }),
    async run(reader, { branch, developer }) {
      const { state } = reader;
      const isTheirs = (change: Change): boolean =>
        change.developer === developer || changes.get(state, change.after)?.developer === developer;
      const open = (await openChangesOn(reader, branch))
        .map((id) => changes.need(state, id))
        .filter(({ source }) => source !== 'proposed');
      const stale = new Set(
        open.filter((change) => isTheirs(change) && isRestackDue(state, change)).map(({ id }) => id),
      );
      return open
        .filter((change) => stale.has(change.id) && !openChangesBelow(state, change).some(({ id }) => stale.has(id)))
        .flatMap((change) => withAllAbove(state, change))
        .map(entryOf);
    },
  },
};
