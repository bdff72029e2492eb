// `aegis resolve FILE`: settles the conflicts that a merge left in a change.
import { hasMarksLeft } from '../../../events/merge/conflict-marks.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { openWork, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { conflictsOf } from '../../workspace/conflicts.js';
import { acceptAsRecorded, conflictedFiles, namesOf, settle } from '../../workspace/settle.js';
import type { Work } from '../../workspace/work.js';

/** `status` gives paths from the top of the project, so those are understood in a subdirectory too. */
function conflictPathOf(call: Invocation, work: Work, word: string): string {
  const names = work.change.files.flatMap(namesOf);
  const candidates = [...pathsOf(call, work, [word]), word.replace(/^\.\//, '')];
  const path = candidates.find((each) => names.some((name) => isWithin(name, each)));
  if (path !== undefined) return path;
  throw new Problem(
    `${work.project.label(work.change)}: ${word} has no conflict`,
    'See those that are open: aegis status',
  );
}

export async function resolveFiles(call: Invocation<'OURS' | 'THEIRS'>): Promise<void> {
  const option = call.choice('OURS', 'THEIRS');
  if (call.args.length === 0) throw call.misuse('name the files to settle, or . for all of them');
  const work = await openWork(call, 'settle conflicts');
  const paths = call.args.map((word) => conflictPathOf(call, work, word));
  const files = conflictedFiles(work.change.files, (name) => paths.some((path) => isWithin(name, path)));
  await settle(work, files, option && (option === 'OURS' ? 'ours' : 'theirs'));
  const settled = [...new Set(conflictsOf(files).map(({ conflict }) => conflict.path))];
  const conflicts = conflictsOf(work.change.files).map(({ path }) => path);
  if (option === undefined) await warnOfMarks(work, files);
  if (call.flag('JSON')) return call.printJson({ settled, conflicts });
  for (const path of settled) call.done(`${work.project.label(work.change)}: ${path} is settled`);
}

async function warnOfMarks({ project, change, host }: Work, settled: Work['change']['files']): Promise<void> {
  for (const { path, conflict } of conflictsOf(settled)) {
    const blob = change.files.find((file) => file.path === path)?.blob;
    if (blob && conflict.marks && hasMarksLeft(await project.read(blob, path), conflict.marks))
      host.say(`warning: ${path} is settled with its conflict marks still in it`);
  }
}

/** As with git, adding a file by name settles it. Returns whether any of them had a conflict. */
export async function settleAdded(
  work: Work,
  before: Work['change']['files'],
  paths: readonly string[],
): Promise<boolean> {
  const files = conflictedFiles(before, (name) => paths.includes(name));
  await acceptAsRecorded(work, files, { keepsMarked: true });
  for (const { path } of conflictsOf(work.change.files))
    if (paths.includes(path)) work.host.say(`${path} still has the marks of a merge conflict, so it is not settled`);
  return files.length > 0;
}
