// Queries for what a branch already has of the changes and trees that arrive in files.

import { z } from 'zod';
import { branchId, list, MAX_FILES, uuid } from '../../../events/commands/parts.js';
import { openParentOf } from '../../../events/history/change-view.js';
import type { BranchId, ChangeId, Uuid } from '../../../events/ids.js';
import { changeOfBranch } from '../../../events/ids.js';
import { allChangesWithUuid } from '../../../events/model/lookups.js';
import { branches, type Change, changes, deltas } from '../../../events/model/tables.js';
import { DELIVERY_KINDS, type DeliveryKind } from '../../../events/model/types.js';
import type { State } from '../../../events/state/store.js';
import { notableDeliveries } from '../../../projections/project/tables.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import { originalUuids } from '../change-attributes.js';
import { summaryOf } from './changes.js';
import { found, type Queries, type Reader } from './reader.js';

/** Whether a change is on the branch, or has reached it from an ancestor or from a branch that has ended. */
function isSeenFrom(state: State, id: BranchId, change: Change): boolean {
  if (change.removed || change.state === 'abandoned') return false;
  if (change.branch === id) return true;
  if (change.state !== 'completed') return false;
  const home = branches.need(state, change.branch);
  if (home.status === 'ended') return isSeenFrom(state, id, changes.need(state, changeOfBranch(home.id)));
  let branch = branches.need(state, id);
  let pin = Number.POSITIVE_INFINITY;
  while (branch.id !== home.id && branch.parent !== null) {
    pin = Math.min(pin, branch.pinnedAt ?? pin);
    branch = branches.need(state, branch.parent);
  }
  return branch.id === home.id && (deltas.get(state, home.id, change.delta)?.record ?? 0) <= pin;
}

async function* deliveredTo(reader: Reader, branch: BranchId, kind: DeliveryKind): AsyncGenerator<ChangeSummary> {
  const seen = new Set<ChangeId>();
  for await (const [, id] of reader.rows<ChangeId>({ prefix: notableDeliveries.prefix(), reverse: true })) {
    const change = changes.need(reader.state, id);
    const counts = !seen.has(id) && change.delivery?.kind === kind && isSeenFrom(reader.state, branch, change);
    seen.add(id);
    if (counts) yield summaryOf(reader, change);
  }
}

/** A completed change takes precedence over an open one. */
function changeWithUuid(state: State, branch: BranchId, wanted: Uuid): Change | undefined {
  const seen = allChangesWithUuid(state, wanted).filter((change) => isSeenFrom(state, branch, change));
  return (
    seen.find((change) => change.state === 'completed') ?? seen.find(({ source }) => source === 'local') ?? seen[0]
  );
}

function uuidsBelow(state: State, change: Change): string[] {
  const below = openParentOf(state, change);
  return below ? [below.uuid, ...uuidsBelow(state, below)] : [];
}

export const deliveryQueries: Queries<'holders' | 'deliveries'> = {
  holders: {
    args: z.object({ branch: branchId, uuids: list(uuid, MAX_FILES) }),
    async run(reader, { branch, uuids }) {
      found(branches.get(reader.state, branch), 'branch');
      const holding: ChangeSummary[] = [];
      const indexes = new Map<string, number>();
      const lacking = new Set<string>();
      for (const wanted of new Set(uuids)) {
        const change = changeWithUuid(reader.state, branch, wanted);
        if (change) indexes.set(wanted, holding.push(await summaryOf(reader, change)) - 1);
        // A tree that includes a change which came too early takes its place.
        if (!change || (change.delivery?.kind === 'early' && change.state === 'being_developed')) lacking.add(wanted);
      }
      for await (const tree of lacking.size > 0 ? deliveredTo(reader, branch, 'tree') : []) {
        // A tree holds only what it adds to the changes below it.
        const below = uuidsBelow(reader.state, changes.need(reader.state, tree.id));
        const included = originalUuids(tree).filter((each) => lacking.has(each) && !below.includes(each));
        if (included.length > 0) holding.push(tree);
        for (const each of included) {
          indexes.set(each, holding.length - 1);
          // An older tree that is completed is a better holder than an open one.
          if (tree.state === 'completed') lacking.delete(each);
        }
        if (lacking.size === 0) break;
      }
      return { holders: uuids.map((each) => indexes.get(each) ?? null), changes: holding };
    },
  },
  deliveries: {
    args: z.object({ branch: branchId, kind: z.enum(DELIVERY_KINDS), limit: z.int().positive() }),
    async run(reader, { branch, kind, limit }) {
      found(branches.get(reader.state, branch), 'branch');
      const latest: ChangeSummary[] = [];
      for await (const change of deliveredTo(reader, branch, kind)) if (latest.push(change) >= limit) break;
      return latest;
    },
  },
};
