// `aegis resolve FILE`: settles the conflicts that a merge left in a change.

import { hasMarksLeft } from '../../../events/merge/conflict-marks.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { openWork, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { turnToNamedChange } from '../../command/turn-to.js';
import { conflictsOf } from '../../workspace/checkout/conflicts.js';
import { holdExisting } from '../../workspace/checkout/hold.js';
import { keepMovedConflicts, localConflicts } from '../../workspace/checkout/local-conflicts.js';
import { localConflictsNamed, localNamesOf, settleLocally } from '../../workspace/checkout/settle-locally.js';
import { acceptAsRecorded, conflictedFiles, namesOf, settle } from '../../workspace/settle.js';
import { heldChange } from '../../workspace/stable.js';
import type { Work } from '../../workspace/work.js';
import { isMine } from '../../workspace/work.js';

/** `status` gives paths from the top of the project, so those are understood in a subdirectory too. */
function conflictPathOf(call: Invocation, place: Place, names: readonly string[], word: string): string {
  const candidates = [...pathsOf(call, place, [word]), word.replace(/^\.\//, '')];
  const path = candidates.find((each) => names.some((name) => isWithin(name, each)));
  if (path !== undefined) return path;
  throw new Problem(`${word} has no conflict`, 'See those that are open: aegis status');
}

type Place = Pick<Work, 'host' | 'project' | 'area' | 'directory'> & { readonly work?: Work };

/** A directory can have conflicts without a change in development, among edits that were never recorded. */
async function placeOf(call: Invocation): Promise<Place> {
  const session = Session.of(call);
  const host = await session.host();
  if (session.area?.state.conflicts && !call.flag('Change')) {
    const area = await holdExisting(host, session.area);
    const project = await session.projectOf(area.state);
    const change = await heldChange(project, area);
    if (!change || !isMine(project, change)) return { host, project, area, directory: area.directory };
  }
  const work = await openWork(call, 'settle conflicts');
  return { host, project: work.project, area: work.area, directory: work.directory, work };
}

export async function resolveFiles(call: Invocation<'OURS' | 'THEIRS'>): Promise<void> {
  await turnToNamedChange(call);
  const option = call.choice('OURS', 'THEIRS');
  if (call.args.length === 0) throw call.misuse('name the files to settle, or . for all of them');
  const side = option && (option === 'OURS' ? 'ours' : 'theirs');
  const place = await placeOf(call);
  const { host, project, area, work } = place;
  if (work) keepMovedConflicts(area, work.change.files);
  const names = [...(work?.change.files.flatMap(namesOf) ?? []), ...localConflicts(area).flatMap(localNamesOf)];
  const paths = call.args.map((word) => conflictPathOf(call, place, names, word));
  const isNamed = (name: string): boolean => paths.some((path) => isWithin(name, path));
  const local = localConflictsNamed(area, isNamed);
  await settleLocally(host, project, area, local, side);
  const files = conflictedFiles(work?.change.files ?? [], isNamed);
  if (work && files.length > 0) await settle(work, files, side);
  if (work && option === undefined) await warnOfMarks(work, files);
  const settled = [...new Set([...local, ...conflictsOf(files)].map(({ conflict }) => conflict.path))];
  const conflicts = [...conflictsOf(work?.change.files ?? []), ...localConflicts(area)].map(({ path }) => path);
  if (call.flag('JSON')) return call.printJson({ settled, conflicts });
  for (const path of settled) call.done(`${project.label(work?.change)}: ${path} is settled`);
}

async function warnOfMarks({ project, change, host }: Work, settled: Work['change']['files']): Promise<void> {
  const blobs = new Map(change.files.map(({ path, blob }) => [path, blob]));
  for (const { path, conflict } of conflictsOf(settled)) {
    const blob = blobs.get(path);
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
