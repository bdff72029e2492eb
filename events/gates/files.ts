// The gate on a change's files: they must be up to date with the baseline, and free of conflicts.
import { sameList } from '../history/revision.js';
import type { ChangeFile, Conflict, TreeFile } from '../model/types.js';
import type { Refusal } from '../refusals.js';
import { type GateStatus, met, unmet } from './status.js';

export interface FilesInput {
  readonly files: readonly Pick<ChangeFile, 'path' | 'action' | 'conflicts'>[];
  /** The files that were made from a version that the baseline no longer holds. */
  readonly outOfDate: ReadonlySet<Pick<ChangeFile, 'path' | 'action'>>;
  readonly conflicts: readonly Conflict[];
  /**
   * A change that resolves received change sets may have no files of its own. So may one that others are stacked on, since
   * it cannot be abandoned, and one that joins a git remote's commits to the history.
   */
  readonly mayBeEmpty: boolean;
  /** Set for a change that represents a branch. */
  readonly branch?: { readonly openChanges: number; readonly pathsBehind: readonly string[] } | undefined;
}

export function isOutOfDate({ origin }: ChangeFile, current: TreeFile | undefined): boolean {
  if (origin === null || current === undefined) return (origin === null) !== (current === undefined);
  const { path, mode, blob, heads } = origin;
  return path !== current.path || mode !== current.mode || blob !== current.blob || !sameList(heads, current.heads);
}

export function filesGate({ files, outOfDate, conflicts, mayBeEmpty, branch }: FilesInput): GateStatus {
  const refusals: Refusal[] = [];
  if (branch && branch.openChanges > 0) refusals.push({ code: 'branch-busy', open: branch.openChanges });
  for (const path of branch?.pathsBehind ?? []) refusals.push({ code: 'branch-behind', path });
  if (files.length === 0 && !mayBeEmpty) refusals.push({ code: 'no-files' });
  for (const { path, conflicts: unsettled = [] } of files)
    for (const conflict of unsettled) refusals.push({ code: 'unsettled', path, conflict });
  for (const file of files) {
    if (file.action === 'insulate') refusals.push({ code: 'read-only', path: file.path });
    else if (outOfDate.has(file)) refusals.push({ code: 'out-of-date', path: file.path });
  }
  for (const conflict of conflicts) refusals.push({ code: 'conflict', conflict });
  if (refusals.length === 0) return met('files', 'passed');
  return unmet('files', files.length === 0 ? 'missing' : 'failed', refusals);
}
