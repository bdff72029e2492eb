// Settles conflicts on the developer's word: a file stays as it is, or takes one side.
import type { FileEdit } from '../../events/commands/project.js';
import type { FileId } from '../../events/ids.js';
import { type FileConflict, type Side, versionFor } from '../../events/merge/conflict.js';
import type { FileState } from '../../events/model/types.js';
import { isWithin, parentsOf } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { FileView } from '../../protocols/api/views.js';
import { filesSeenBy, isLive } from '../reader/trees.js';
import { addEdits, copyOf } from './add.js';
import { withConflicts } from './checkout/conflicts.js';
import { editOf, type Work } from './work.js';

/** The paths by which a developer may name a file's conflicts. */
export const namesOf = ({ path, conflicts = [] }: Pick<FileView, 'path' | 'conflicts'>): string[] =>
  conflicts.flatMap((conflict) => [path, conflict.path, conflict.ours?.path ?? path, conflict.theirs?.path ?? path]);

/** The files that have a conflict under one of the names, with the others that have a part in those conflicts. */
export function conflictedFiles(files: readonly FileView[], isNamed: (path: string) => boolean): FileView[] {
  const disputedOf = ({ conflicts = [] }: FileView): string[] => conflicts.map(({ path }) => path);
  const disputed = new Set(files.filter((file) => namesOf(file).some(isNamed)).flatMap(disputedOf));
  return files.filter((file) => disputedOf(file).some((path) => disputed.has(path)));
}

const isClash = ({ kind }: FileConflict): boolean => kind === 'same-path' || kind === 'file-directory';

/** A copy of their side has done its job, unless the developer has given it a name of their own. */
const isSpareCopy = ({ path, conflicts = [] }: FileView): boolean =>
  conflicts.some(({ kind }) => kind === 'copy') && /\.theirs\d*$/.test(path);

class Settlement {
  readonly put = new Map<FileId | null, FileEdit>();
  readonly drop = new Set<FileId>();

  keep(file: FileEdit, conflicts: readonly FileConflict[] = []): void {
    this.put.set(file.file, withConflicts(file, conflicts));
  }

  remove(file: FileEdit): void {
    if (file.origin) this.keep({ ...file, action: 'remove', path: file.origin.path, blob: null });
    else if (file.merged) this.keep({ ...file, action: 'remove', blob: null });
    else if (file.file !== null) {
      this.put.delete(file.file);
      this.drop.add(file.file);
    }
  }

  record(work: Work): Promise<void> {
    return work.edit('settle conflicts', { put: [...this.put.values()], drop: [...this.drop] });
  }
}

/** Accepts the files as they are recorded. With `keepsMarked`, a text that still has its marks stays in conflict. */
export async function acceptAsRecorded(
  work: Work,
  files: readonly FileView[],
  { keepsMarked = false } = {},
): Promise<void> {
  const named = new Set(files.map(({ file }) => file));
  const settlement = new Settlement();
  for (const file of work.change.files.filter(({ file }) => named.has(file))) {
    if (isSpareCopy(file)) settlement.remove(editOf(file));
    else
      settlement.keep(
        editOf(file),
        file.conflicts?.filter(({ marks }) => keepsMarked && marks),
      );
  }
  await settlement.record(work);
}

/** Makes room for the files that take another path. Only a clash over that path allows a removal. */
async function clearWay(work: Work, settlement: Settlement, moves: ReadonlyMap<string, FileView>): Promise<void> {
  const { project, change, host } = work;
  const disputed = new Set(
    [...moves].flatMap(([to, { conflicts = [] }]) =>
      conflicts.filter((conflict) => isClash(conflict) && isWithin(to, conflict.path)).map(({ path }) => path),
    ),
  );
  const isInTheWay = ({ path }: FileState): boolean => [path, ...parentsOf(path)].some((each) => disputed.has(each));
  const claimants = new Set<FileId | null>(
    [...moves.values()].filter(({ conflicts }) => conflicts?.some(isClash)).map(({ file }) => file),
  );
  const seen = await filesSeenBy(project, change, { paths: [...moves.keys(), ...disputed] });
  const others = [
    ...[...settlement.put.values()].filter((file) => isLive(file) && isInTheWay(file) && !claimants.has(file.file)),
    ...seen
      .filter(({ file }) => !settlement.put.has(file) && !settlement.drop.has(file))
      .map((file) => ('action' in file ? editOf(file) : copyOf(file))),
  ];
  for (const other of others) {
    if (!isInTheWay(other))
      throw new Problem(`that side cannot be taken, since ${other.path} is in its way`, 'Move or remove that first.');
    settlement.remove(other);
    host.say(`${other.path} was in the way, so it is removed`);
  }
}

async function takeSide(work: Work, files: readonly FileView[], side: Side): Promise<void> {
  const recorded = new Map(work.change.files.map((file) => [file.file, file]));
  const settlement = new Settlement();
  const moves = new Map<string, FileView>();
  for (const earlier of files) {
    // The developer may have deleted the file since the merge.
    const file = recorded.get(earlier.file) ?? earlier;
    const blob = file.blob ?? earlier.blob ?? file.origin?.blob;
    const version = blob ? versionFor(side, { ...file, blob }, file.conflicts ?? earlier.conflicts ?? []) : undefined;
    if (version === undefined) settlement.remove(editOf(file));
    else settlement.keep({ ...editOf(file), ...version, action: file.origin ? 'modify' : 'create' });
    if (version && version.path !== file.path) moves.set(version.path, earlier);
  }
  await clearWay(work, settlement, moves);
  await settlement.record(work);
}

/** Edits on disk are recorded first, so that the log has whatever a side replaces. */
export async function settle(work: Work, files: readonly FileView[], side: Side | undefined): Promise<void> {
  const paths = files.flatMap(namesOf);
  await addEdits(work, { paths, newFiles: false });
  await (side ? takeSide(work, files, side) : acceptAsRecorded(work, files));
}
