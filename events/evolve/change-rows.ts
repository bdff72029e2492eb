// Keeps the indexes of changes in step with the changes themselves.
import {
  branches,
  type Change,
  changeNumbers,
  changes,
  changesByUuid,
  counters,
  openChanges,
} from '../model/tables.js';
import { firstFreeNumber } from '../rules/numbers.js';
import type { Draft } from '../state/store.js';

export function addChange(draft: Draft, change: Change): void {
  const { id, branch, number } = change;
  changes.set(draft, [id], change);
  changeNumbers.set(draft, [branch, number], id);
  changesByUuid.set(draft, [change.uuid, id], id);
  openChanges.set(draft, [branch, number], id);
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
  const counts = counters.need(draft, branch);
  const firstFree = removed ? Math.min(counts.firstFree, number) : counts.firstFree;
  counters.set(draft, [branch], { ...counts, open: counts.open - 1, firstFree });
  if (!removed) return;
  changeNumbers.set(draft, [branch, number], undefined);
  changesByUuid.set(draft, [change.uuid, id], undefined);
}
