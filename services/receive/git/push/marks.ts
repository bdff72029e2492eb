// A push replaces a change's files, and with them their conflicts. So it waits until the marks of our merge are gone.
import { isRegular } from '../../../../events/merge/conflict.js';
import { hasMarksLeft } from '../../../../events/merge/conflict-marks.js';
import { Problem } from '../../../../events/problem.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import { shown } from '../../../../protocols/exchange/path-checks.js';
import type { GitCommit } from '../../../../protocols/git/read-history.js';
import { MAX_MERGED_BYTES } from '../../../workspace/area/comparable.js';
import { conflictsOf, type OpenConflict } from '../../../workspace/checkout/conflicts.js';
import { type Pushing, short } from './pushing.js';

/** The conflicts of these changes, and those that this directory has, whichever change its commits go to. */
async function knownConflicts({ project, held, state }: Pushing, changes: readonly ChangeView[]) {
  const isOther = held !== undefined && !changes.some(({ id }) => id === held.id);
  const other = isOther ? await project.query('change', { change: held.id }) : null;
  const files = [...changes, ...(other ? [other] : [])].flatMap((change) => change.files);
  return [...conflictsOf(files), ...(state?.conflicts ?? [])].filter(({ conflict }) => conflict.marks);
}

/** Under another name, a file must have all the marks, since one alone may be its own text. */
function isIn({ path, conflict: { marks = [] } }: OpenConflict, name: string, text: Uint8Array): boolean {
  return name === path
    ? hasMarksLeft(text, marks)
    : marks.every((mark) => hasMarksLeft(text, [{ ...mark, allowed: 0 }]));
}

/** `changes` are those that the commits update. */
export async function refuseMarks(
  pushing: Pushing,
  commits: readonly GitCommit[],
  changes: readonly ChangeView[],
): Promise<void> {
  const conflicts = await knownConflicts(pushing, changes);
  if (conflicts.length === 0) return;
  const hint = 'Edit the marks out, commit that, and push again.';
  const paths = new Set(conflicts.map(({ path }) => path));
  for (const commit of commits) {
    const files = commit.changes.flatMap(({ before, after }) =>
      after && isRegular(after) && (paths.has(after.path) || before?.path !== after.path) ? after : [],
    );
    const blobs = files.map(({ id }) => id);
    let index = 0;
    for await (const { start } of pushing.clone.startsOf(blobs, MAX_MERGED_BYTES)) {
      const { path = '' } = files[index++] ?? {};
      if (conflicts.some((conflict) => isIn(conflict, path, start)))
        throw new Problem(`${shown(path)} in commit ${short(commit.id)} still has the marks of a conflict`, hint);
    }
  }
  // Otherwise the change would forget the conflict, and take the marks for an edit.
  const [path] = changes.flatMap((change) => pushing.held?.markedFiles(change) ?? []);
  if (path !== undefined) throw new Problem(`${shown(path)} still has the marks of a conflict in this directory`, hint);
}
