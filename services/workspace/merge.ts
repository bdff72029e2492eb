// Merges other work into a change's files: the baseline's, another branch's, or that of a change still in review.
import { originOf, sortedSet } from '../../events/history/revision.js';
import { sameVersion } from '../../events/merge/conflict.js';
import { mergeTrees } from '../../events/merge/tree-merge.js';
import type { TreeFile } from '../../events/model/types.js';
import type { BaseDrift, ChangeView, FileView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { isLive } from '../reader/trees.js';
import { conflictsOf } from './checkout/conflicts.js';
import {
  type Lists,
  type Merged,
  type MergeReport,
  MergeResult,
  mergeFor,
  pathsOfMerged,
  treeMergeIn,
} from './merge-result.js';
import { driftBetween, type Entry, entriesOf, entryOfTree, originsOf, sidesOf } from './merge-sides.js';
import { editOf, type Work } from './work.js';

type Chooser = (path: string) => boolean;

/** Another merge would bury the sides of a conflict, so none is made while one is open. */
function blocked({ change }: Work): MergeReport | undefined {
  const conflicts = conflictsOf(change.files);
  return conflicts.length > 0 ? { merged: [], conflicts } : undefined;
}

/** The baseline's version of each of a change's files, and the baseline's files that are in their way. */
function baselineOf(files: readonly FileView[], displaced: readonly TreeFile[] = []): Entry[] {
  const unchanged = originsOf(files.filter(({ newer }) => newer === undefined));
  return [...unchanged, ...[...files.flatMap(({ newer }) => newer ?? []), ...displaced].map(entryOfTree)];
}

/** `span` is set if the base tree has moved on since the change last merged it. */
async function baselineMergeOf(project: Project, change: ChangeView): Promise<{ lists: Lists; span?: BaseDrift }> {
  const span = project.isOffline ? undefined : await project.query('baseDrift', { change: change.id });
  const drift = span ? await driftBetween(project, span.from, span.to) : { before: [], after: [] };
  const files = change.files.filter(({ action }) => action !== 'transparent');
  const sides = sidesOf(
    { before: originsOf(files), after: entriesOf(files) },
    baselineOf(files, change.displaced),
    drift,
  );
  const lists = {
    base: sides.base,
    ours: sides.edited,
    theirs: sides.current,
    earlierMoves: { theirs: sides.currentMoves },
  };
  return span && drift.before.length + drift.after.length > 0 ? { lists, span } : { lists };
}

/** Whether the change must hold something other than it does, to stand on today's baseline. */
function needsEdit({ base, ours, theirs, result, conflicts }: Merged, own: readonly FileView[]): boolean {
  if (conflicts.length > 0) return true;
  if (own.length === 0) return !sameVersion(result, theirs);
  return own.some(({ newer }) => newer !== undefined) || theirs?.file !== base?.file || !sameVersion(result, ours);
}

/**
 * The new files that the baseline has had and removed since they were added to the change. The baseline lacked them then
 * and lacks them now, so only their histories show it.
 */
async function removedMeanwhile(project: Project, change: ChangeView): Promise<FileView[]> {
  const known = change.files.filter(
    ({ action, newer, merged, sent }) => action === 'create' && newer === undefined && (merged ?? sent) !== undefined,
  );
  if (known.length === 0 || project.isOffline) return [];
  const found = await project.query('filesByUuid', { branch: change.branch, files: known.map(({ file }) => file) });
  return known.filter(({ merged = [], sent }, index) => {
    const { heads = [], live } = found[index] ?? {};
    return !live && heads.some((head) => !merged.includes(head) && !sent?.parents.includes(head));
  });
}

/** Brings the change up to date with its base tree. With `chosen`, only some of its files are. */
export async function mergeOutOfDate(work: Work, chosen?: Chooser): Promise<MergeReport> {
  const open = blocked(work);
  if (open) return open;
  const { lists, span } = await baselineMergeOf(work.project, work.change);
  const result = new MergeResult(work, 'theirs');
  const isChosen = chosen ?? (() => true);
  for (const merged of await mergeFor(work, lists, 'baseline'))
    if (needsEdit(merged, result.sourcesOf(merged)) && pathsOfMerged(merged).some(isChosen)) result.take(merged);
  for (const file of work.change.files) {
    if (file.action !== 'transparent' || file.newer === undefined || !isChosen(file.path)) continue;
    if (file.newer === null) result.drop.add(file.file);
    else result.put.push({ ...editOf(file), origin: originOf(file.newer) });
  }
  for (const file of await removedMeanwhile(work.project, work.change)) {
    if (!isChosen(file.path) || result.drop.has(file.file)) continue;
    result.put.push({ ...editOf(file), conflicts: [{ kind: 'remove-edit', path: file.path, ours: {}, theirs: null }] });
  }
  return result.record('merge', { merges: chosen === undefined ? span : undefined });
}

/**
 * The files that are left in a directory which the other side has moved. No file is out of date then, so the gates
 * cannot tell that the change needs a merge.
 */
export async function strandedPaths(project: Project, change: ChangeView): Promise<string[]> {
  const placesFiles = change.files.some((file) => isLive(file) && file.origin?.path !== file.path);
  if (!placesFiles || change.child !== null) return [];
  const { lists, span } = await baselineMergeOf(project, change);
  if (span === undefined) return [];
  const files = await mergeTrees(treeMergeIn(project, change, lists, 'baseline'));
  const stranded = files.filter(({ conflicts }) => conflicts.some(({ kind }) => kind === 'moved-directory'));
  return stranded.flatMap(({ ours, theirs }) => (ours ?? theirs)?.path ?? []);
}

/** Merges another branch's edits to the change's files, and records the merge. */
export async function mergeBranch(work: Work, other: Project, chosen: Chooser): Promise<MergeReport> {
  const open = blocked(work);
  if (open) return open;
  const files = work.change.files.filter(
    (file) => chosen(file.path) && file.action !== 'insulate' && file.action !== 'transparent',
  );
  const found = await other.query('filesByUuid', { branch: other.branch.id, files: files.map(({ file }) => file) });
  const lists: Record<'base' | 'ours' | 'theirs', Entry[]> = { base: [], ours: [], theirs: [] };
  const mergedHeads = new Map<FileView | undefined, FileView['merged']>();
  for (const [index, file] of files.entries()) {
    const { heads = [], live = null } = found[index] ?? {};
    const left = [...(file.origin?.heads ?? []), ...(file.merged ?? [])];
    const { base, holds } = await other.query('mergeBase', { left, right: heads });
    if (holds) continue;
    mergedHeads.set(file, sortedSet([...(file.merged ?? []), ...heads]));
    lists.ours.push(...entriesOf([file]));
    if (base && isLive(base)) lists.base.push({ ...base, file: file.file, origin: null });
    if (live) lists.theirs.push(entryOfTree(live));
  }
  const result = new MergeResult(work, 'ours');
  for (const merged of await mergeFor(work, lists, other.name))
    result.take(merged, { merged: mergedHeads.get(result.sourcesOf(merged)[0]) });
  // A file that neither side has any more is in no list, but its merge must be recorded too.
  const written = new Set(result.put.map(({ file }) => file));
  for (const [file, merged] of mergedHeads)
    if (file && !isLive(file) && !written.has(file.file)) result.put.push({ ...editOf(file), merged });
  return result.record('merge');
}

/** Merges another change's edits before they reach the baseline. The later baseline merge finds them applied. */
export async function mergeAnticipated(work: Work, theirs: readonly FileView[], chosen: Chooser): Promise<MergeReport> {
  const open = blocked(work);
  if (open) return open;
  const ours = new Map(work.change.files.filter(({ path }) => chosen(path)).map((file) => [file.file, file]));
  const shared = theirs.filter(({ file }) => ours.has(file));
  const lists = {
    base: originsOf(shared),
    ours: entriesOf(shared.flatMap(({ file }) => ours.get(file) ?? [])),
    theirs: entriesOf(shared),
  };
  const result = new MergeResult(work, 'ours');
  for (const merged of await mergeFor(work, lists, 'anticipated')) result.take(merged);
  return result.record('merge');
}
