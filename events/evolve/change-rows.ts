// Keeps the indexes of changes in step with the changes themselves.

import { firstFreeNumber } from '../model/numbers.js';
import { receivedCount } from '../model/replication-tables.js';
import {
  BLOCK_NUMBERS,
  branches,
  type Change,
  changeNumbers,
  changes,
  changesByUuid,
  counters,
  openBlocks,
  openChanges,
} from '../model/tables.js';
import type { Draft } from '../state/store.js';

function countOpen(draft: Draft, { source, branch, number }: Change, step: 1 | -1): void {
  const block = Math.floor(number / BLOCK_NUMBERS);
  const count = (openBlocks.get(draft, branch, block) ?? 0) + step;
  openBlocks.set(draft, [branch, block], count === 0 ? undefined : count);
  if (source === 'received') receivedCount.set(draft, [branch], (receivedCount.get(draft, branch) ?? 0) + step);
}

export function addChange(draft: Draft, change: Change): void {
  const { id, branch, number } = change;
  changes.set(draft, [id], change);
  changeNumbers.set(draft, [branch, number], id);
  changesByUuid.set(draft, [change.uuid, id], id);
  openChanges.set(draft, [branch, number], id);
  countOpen(draft, change, 1);
  const row = branches.need(draft, branch);
  const { open, firstFree, highest } = counters.need(draft, branch);
  counters.set(draft, [branch], {
    open: open + 1,
    firstFree: firstFreeNumber(draft, row, Math.max(firstFree, row.settings.minimumChangeNumber)),
    highest: Math.max(highest, number),
  });
}

/** Stores a change that is now completed or removed. A removed change gives up its number and its UUID. */
export function closeChange(draft: Draft, change: Change): void {
  const { id, branch, number, removed } = change;
  changes.set(draft, [id], change);
  openChanges.set(draft, [branch, number], undefined);
  countOpen(draft, change, -1);
  const { open, firstFree, highest } = counters.need(draft, branch);
  counters.set(draft, [branch], {
    open: open - 1,
    firstFree: removed ? Math.min(firstFree, number) : firstFree,
    highest,
  });
  if (!removed) return;
  changeNumbers.set(draft, [branch, number], undefined);
  changesByUuid.set(draft, [change.uuid, id], undefined);
}
