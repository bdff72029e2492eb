// Applies edits that were made in another tree to a change: those of a change that is cloned, or the reverse of one.
import type { FileId } from '../../events/ids.js';
import { sameVersion } from '../../events/merge/conflict.js';
import type { TreeFile } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { ChangeView, TreeSpec } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { filesIn } from '../reader/trees.js';
import { conflictsOf } from './checkout/conflicts.js';
import { type Merged, MergeResult, mergeFor, pathsOfMerged } from './merge-result.js';
import { driftBetween, type Edits, type Entry, entriesOf, entryOfTree, originsOf, sidesOf } from './merge-sides.js';
import type { Work } from './work.js';

/** Looks up each file's current version on the change's branch by UUID, so that renames are followed. */
export async function currentOf(
  { project, change }: Work,
  files: readonly { file: FileId }[],
): Promise<Map<FileId, TreeFile>> {
  const found = await project.query('filesByUuid', { branch: change.branch, files: files.map(({ file }) => file) });
  const overlaid = new Set(change.base.overlay.map(([path]) => path));
  const current = new Map(found.flatMap(({ file, live }) => (live && !overlaid.has(live.path) ? [[file, live]] : [])));
  for (const [, file] of change.base.overlay) if (file) current.set(file.file, file);
  return current;
}

export interface Application extends Edits {
  /** The tree that has the files as `before` lists them. */
  readonly madeIn: TreeSpec;
  /** Names the edits in conflict marks. */
  readonly label: string;
  readonly chosen?: (path: string) => boolean;
  /** The files to take into the change even if they stay as they are, and whether each is read-only. */
  readonly copies?: ReadonlyMap<FileId, boolean>;
}

/** Whether the edits change the file's usage or attributes. */
const editsProperties = ({ base, theirs }: Merged): boolean =>
  base?.usage !== undefined &&
  theirs?.usage !== undefined &&
  JSON.stringify([base.usage, base.attributes]) !== JSON.stringify([theirs.usage, theirs.attributes]);

/** Only these edits are merged in, and nothing else that differs between the trees. The result is not recorded yet. */
export async function applyEdits(work: Work, application: Application): Promise<MergeResult> {
  const { project, change } = work;
  const { madeIn, label, chosen = () => true, copies } = application;
  const [open] = conflictsOf(change.files);
  if (open) throw new Problem(`${open.path} has a conflict already`, 'Settle that first. See how: aegis status');
  const edited = new Set([...application.before, ...application.after].map(({ file }) => file));
  const drift = await driftBetween(project, madeIn, change.base);
  const stored = await currentOf(work, [...application.before, ...application.after]);
  const present = [...stored.values()].filter(({ file }) => edited.has(file)).map(entryOfTree);
  const sides = sidesOf(application, present, drift);

  // The change's own files are part of our side. To the other two sides, those that are not listed yet are unedited.
  const own = new Set(change.files.map(({ file }) => file));
  const listed = new Set([...sides.base, ...sides.edited, ...sides.current].map(({ file }) => file));
  const unlisted: Entry[] = originsOf(change.files).filter(({ file }) => !listed.has(file));
  const lists = {
    base: [...sides.base, ...unlisted],
    ours: [...sides.current.filter(({ file }) => !own.has(file)), ...entriesOf(change.files)],
    theirs: [...sides.edited, ...unlisted],
    earlierMoves: { ours: sides.currentMoves },
  };
  const result = new MergeResult(work, 'ours');
  for (const merged of await mergeFor(work, lists, label)) {
    if (!pathsOfMerged(merged).some(chosen)) continue;
    const isReadOnly = merged.theirs && copies?.get(merged.theirs.file);
    const differs = merged.conflicts.length > 0 || !sameVersion(merged.result, merged.ours) || editsProperties(merged);
    if (isReadOnly && merged.ours && !differs) result.take(merged, { action: 'insulate' });
    else if (differs || isReadOnly !== undefined) result.take(merged);
  }
  return result;
}

/** What a change does to its files. Their earlier usages and attributes come from its base tree. */
export async function editsOf(project: Pick<Project, 'query'>, { files, base }: ChangeView): Promise<Edits> {
  const edited = files.filter(({ action }) => action !== 'transparent');
  const origins = originsOf(edited);
  const stored = await filesIn(project, base, { paths: origins.map(({ path }) => path) });
  const withProperties = (entry: Entry): Entry => {
    const known = stored.get(entry.path);
    return known?.file === entry.file ? { ...entry, usage: known.usage, attributes: known.attributes } : entry;
  };
  return { before: origins.map(withProperties), after: entriesOf(edited) };
}
