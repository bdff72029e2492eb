// Keeps change numbers and counters in sync with the changes themselves.

import { firstFreeNumber, isNumberTaken, isUsable } from '../history/numbers.js';
import type { ChangeId } from '../ids.js';
import { receivedCount } from '../model/replication-tables.js';
import {
  branches,
  type Change,
  changeNumbers,
  changes,
  changesByUuid,
  counters,
  freedNumbers,
  stackedChanges,
} from '../model/tables.js';
import type { Draft } from '../state/store.js';

function countReceived(draft: Draft, { source, branch }: Change, step: 1 | -1): void {
  if (source === 'received') receivedCount.set(draft, [branch], (receivedCount.get(draft, branch) ?? 0) + step);
}

const withId = (ids: readonly ChangeId[] = [], id: ChangeId): readonly ChangeId[] =>
  ids.includes(id) ? ids : [...ids, id];

export function indexStacking(draft: Draft, { id, after }: Change): void {
  if (after !== null) stackedChanges.set(draft, [after], withId(stackedChanges.get(draft, after), id));
}

export function indexUuid(draft: Draft, { id, uuid }: Change): void {
  changesByUuid.set(draft, [uuid], withId(changesByUuid.get(draft, uuid), id));
}

export function addChange(draft: Draft, change: Change): void {
  const { id, branch, number } = change;
  changes.set(draft, [id], change);
  changeNumbers.set(draft, [branch, number], id);
  countReceived(draft, change, 1);
  indexStacking(draft, change);
  indexUuid(draft, change);
  const row = branches.need(draft, branch);
  const { open, firstFree, highest } = counters.need(draft, branch);
  counters.set(draft, [branch], {
    open: open + 1,
    firstFree: firstFreeNumber(draft, row, Math.max(firstFree, row.settings.minimumChangeNumber)),
    highest: Math.max(highest, number),
  });
}

/** Stores a change that is now completed, abandoned or removed. A removed change frees its number. */
export function closeChange(draft: Draft, change: Change): void {
  const { id, branch, number, removed } = change;
  changes.set(draft, [id], change);
  countReceived(draft, change, -1);
  const { open, firstFree, highest } = counters.need(draft, branch);
  counters.set(draft, [branch], {
    open: open - 1,
    firstFree: removed ? Math.min(firstFree, number) : firstFree,
    highest,
  });
  if (!removed) return;
  changeNumbers.set(draft, [branch, number], undefined);
  freedNumbers.set(draft, [branch, number], true);
}

/** Lets a removed change's number be handed out again, as if the change had never been made. */
export function releaseNumber(draft: Draft, { branch, number }: Change): void {
  freedNumbers.set(draft, [branch, number], undefined);
  const counted = counters.need(draft, branch);
  const row = branches.need(draft, branch);
  let highest = counted.highest;
  while (highest > number && !isUsable(row, highest) && !isNumberTaken(draft, row, highest)) highest--;
  if (highest === number) counters.set(draft, [branch], { ...counted, highest: number - 1 });
}

/** Stores an abandoned change that is open again. */
export function restoreChange(draft: Draft, change: Change): void {
  changes.set(draft, [change.id], change);
  const counted = counters.need(draft, change.branch);
  counters.set(draft, [change.branch], { ...counted, open: counted.open + 1 });
}
