// Lists a completed change's edits to the baseline, for export. Local-only work is refused.
import type { Hash } from '../../../events/hash.js';
import { isLocalFile } from '../../../events/history/revision.js';
import type { TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { isHiddenChange } from '../../reader/change-attributes.js';

/** One file, before and after. The paths differ if it was renamed. */
export interface Edit {
  readonly before: TreeFile | undefined;
  readonly after: TreeFile | undefined;
}

function refuseLocalWork(project: Project, change: ChangeView): void {
  if (!isHiddenChange(change) && change.heldBy === undefined) return;
  const why = isHiddenChange(change) ? 'is' : `rests on change ${change.heldBy}, which is`;
  throw new Problem(
    `${project.label(change)} ${why} marked aeget:inventory:hide, so it stays at this site`,
    'Nothing was committed. Commit another change.',
  );
}

/** Reads the edits from the delta, since the change's own files lack whatever the integration merged into them. */
export async function editsOf(project: Project, change: ChangeView): Promise<Edit[]> {
  const delta = await project.query('delta', { branch: change.branch, number: change.delta ?? 0 });
  if (delta === null) throw new Problem(`${project.label(change)} made no delta`, 'Name a completed change.');
  for (const { id } of delta.changes) refuseLocalWork(project, await project.change(id));
  const edits = new Map<string, Edit>();
  for (const { before, after } of await project.query('differences', { from: delta.rootBefore, to: delta.root })) {
    if (before) edits.set(before.file, { before, after: edits.get(before.file)?.after });
    if (after) edits.set(after.file, { before: edits.get(after.file)?.before, after });
  }
  return [...edits.values()].filter(({ before, after }) => {
    const file = after ?? before;
    return file !== undefined && file.usage !== 'build' && !isLocalFile(file);
  });
}

/** Whether a later delta wrote these contents to `path`. */
export async function isWrittenLater(project: Project, change: ChangeView, path: string, blob: Hash): Promise<boolean> {
  const later = await project.query('deltas', { branch: change.branch, after: change.delta ?? 0 });
  for (const { rootBefore, root } of later) {
    const differences = await project.query('differences', { from: rootBefore, to: root });
    if (differences.some(({ after }) => after?.path === path && after.blob === blob)) return true;
  }
  return false;
}
