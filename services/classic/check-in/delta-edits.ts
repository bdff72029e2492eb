// Lists a completed change's edits to the baseline, for export. Local-only work is refused.

import type { Hash } from '../../../events/hash.js';
import type { TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { refuseHeld } from '../../send/outgoing.js';

/** One file, before and after. The paths differ if it was renamed. */
export interface Edit {
  readonly before: TreeFile | undefined;
  readonly after: TreeFile | undefined;
}

/** Reads the edits from the delta, since the change's own files lack whatever the integration merged into them. */
export async function editsOf(project: Project, change: ChangeView): Promise<Edit[]> {
  const delta = await project.query('delta', { branch: change.branch, number: change.delta ?? 0 });
  if (delta === null) throw new Problem(`${project.label(change)} made no delta`, 'Name a completed change.');
  const wayOut = await project.wayOut();
  const hint = 'Nothing was committed. Commit another change.';
  for (const { id } of delta.changes) refuseHeld(project, wayOut, await project.change(id), hint);
  const leaves = (file: TreeFile) => file.usage !== 'build' && !wayOut.isLocal(file);
  const edits = new Map<string, Edit>();
  for (const { before, after } of await project.query('differences', { from: delta.rootBefore, to: delta.root })) {
    // The integration may have merged the change with hidden edits that it does not itself rest on.
    const hider = after && leaves(after) ? wayOut.hiderOfEdits(after) : undefined;
    if (hider)
      throw new Problem(
        `${project.label(change)} was merged with change ${hider.number}, so it stays at this site`,
        hint,
      );
    if (before && leaves(before)) edits.set(before.file, { before, after: edits.get(before.file)?.after });
    if (after && leaves(after)) edits.set(after.file, { before: edits.get(after.file)?.before, after });
  }
  return [...edits.values()];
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
