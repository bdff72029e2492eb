// Whether a change's files are fit to leave development: made from what the baseline holds now, and free of clashes.
import { leadsTo } from '../history/ancestry.js';
import { headsOn } from '../history/baseline.js';
import { baseFinder, filesOf, treeWith } from '../history/change-view.js';
import { sameList } from '../history/revision.js';
import { present } from '../log/machine.js';
import { type Change, counters } from '../model/tables.js';
import type { ChangeFile, TreeFile, Uuid } from '../model/types.js';
import type { Refusal } from '../refusals.js';
import { type State, scratchOn } from '../state/store.js';

export function isOutOfDate({ origin }: ChangeFile, current: TreeFile | undefined): boolean {
  if (origin === null || current === undefined) return (origin === null) !== (current === undefined);
  const { path, mode, blob, heads } = origin;
  return path !== current.path || mode !== current.mode || blob !== current.blob || !sameList(heads, current.heads);
}

/** A branch's file must hold all that its parent's does, or ending the branch would undo the parent's edit. */
function branchGaps(state: State, change: Change, child: Uuid): Refusal[] {
  const { open } = counters.need(state, child);
  const behind = filesOf(state, change).filter(({ file, merged = [] }) =>
    headsOn(state, change.branch, file)?.heads.some((head) => !leadsTo(state, head, merged)),
  );
  return [
    ...present<Refusal>(open > 0 && { code: 'branch-busy', open }),
    ...behind.map(({ path }): Refusal => ({ code: 'branch-behind', path })),
  ];
}

export function fileGaps(state: State, change: Change): Refusal[] {
  const draft = scratchOn(state);
  const files = filesOf(state, change);
  const gaps: Refusal[] = change.child === null ? [] : branchGaps(state, change, change.child);
  if (files.length === 0 && change.takes.length === 0) gaps.push({ code: 'no-files' });
  const currentOf = baseFinder(draft, change);
  for (const file of files) {
    if (file.action === 'insulate') gaps.push({ code: 'read-only', path: file.path });
    else if (isOutOfDate(file, currentOf(file.file))) gaps.push({ code: 'out-of-date', path: file.path });
  }
  return gaps.concat(treeWith(draft, change, files).conflicts.map((conflict) => ({ code: 'conflict', conflict })));
}
