// Lists the three sides of a tree merge, from some edits to files and from how the rest of the tree has moved on.
import { originOf, sameState, stateOf } from '../../events/history/revision.js';
import type { FileId } from '../../events/ids.js';
import type { Version } from '../../events/merge/conflict.js';
import type { Move } from '../../events/merge/directory-moves.js';
import type { ChangeFile, FileState, Origin, TreeFile } from '../../events/model/types.js';
import type { TreeSpec } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { filesIn, isLive, specOf } from '../reader/trees.js';

/** The usage and attributes are missing from a version that is known only as an origin. */
export interface Entry extends Version, Partial<Pick<FileState, 'usage' | 'attributes'>> {
  readonly file: FileId;
  /** The baseline file that this is, or that it was made from. */
  readonly origin: Origin | null;
}

export const entryOfTree = (file: TreeFile): Entry => ({
  ...stateOf(file),
  blob: file.blob,
  file: file.file,
  origin: originOf(file),
});

export const entriesOf = (files: readonly ChangeFile[]): Entry[] =>
  files.filter(isLive).map((file) => ({ ...stateOf(file), blob: file.blob, file: file.file, origin: file.origin }));

export const originsOf = (files: readonly ChangeFile[]): Entry[] =>
  files.flatMap(({ file, origin }) => (origin ? { ...origin, file, origin } : []));

/** The files that differ between two trees, as each tree has them. */
export interface Drift {
  readonly before: readonly TreeFile[];
  readonly after: readonly TreeFile[];
}

export async function driftBetween(project: Pick<Project, 'query'>, from: TreeSpec, to: TreeSpec): Promise<Drift> {
  const differences = from.root === to.root ? [] : await project.query('differences', { from: from.root, to: to.root });
  const overlaid = new Set([...from.overlay, ...to.overlay].map(([path]) => path));
  const stored = await filesIn(project, specOf(to.root), { paths: [...overlaid] });
  const shared = [...stored].filter(([path]) => overlaid.has(path));
  const before = new Map([...shared, ...differences.map((each) => [each.path, each.before] as const), ...from.overlay]);
  const after = new Map([...shared, ...differences.map((each) => [each.path, each.after] as const), ...to.overlay]);
  const unlike = (files: typeof before, others: typeof before): TreeFile[] =>
    [...files].flatMap(([path, file]) => {
      const other = others.get(path);
      return file === null || (other?.file === file.file && sameState(file, other)) ? [] : file;
    });
  return { before: unlike(before, after), after: unlike(after, before) };
}

/** Some files before and after they were edited. */
export interface Edits {
  readonly before: readonly Entry[];
  readonly after: readonly Entry[];
}

export interface Sides {
  readonly base: Entry[];
  readonly edited: Entry[];
  /** The tree that the edits are to be applied to. */
  readonly current: Entry[];
  readonly currentMoves: Move[];
}

/**
 * `present` has the edited files as the current tree has them, and any files in their way. `drift` leads from the tree
 * in which the edits were made to the current one.
 */
export function sidesOf(edits: Edits, present: readonly Entry[], drift: Drift): Sides {
  const edited = new Set([...edits.before, ...edits.after].map(({ file }) => file));
  const earlier = new Map(drift.before.map((file) => [file.file, file]));
  const untouched = (files: readonly TreeFile[]) => files.filter(({ file }) => !edited.has(file)).map(entryOfTree);
  const current = new Map([...untouched(drift.after), ...present].map((entry) => [entry.file, entry]));
  const withProperties = (entry: Entry): Entry => {
    const known = earlier.get(entry.file);
    return known?.blob === entry.blob ? { usage: known.usage, attributes: known.attributes, ...entry } : entry;
  };
  // The lists miss the move of a file that was edited only after it moved, or that was both made and moved meanwhile.
  const listedAt = new Map(edits.before.map(({ file, path }) => [file, path]));
  const movedTo = new Map(edits.after.map(({ file, path }) => [file, path]));
  const currentMoves = drift.after.flatMap(({ file, path, movedFrom }): Move[] => {
    const from = earlier.get(file)?.path ?? movedFrom;
    const isMissed = !earlier.has(file) || listedAt.get(file) === path;
    return from !== undefined && isMissed && movedTo.get(file) !== from ? [[from, path]] : [];
  });
  return {
    base: [...edits.before.map(withProperties), ...untouched(drift.before)],
    edited: [...edits.after, ...untouched(drift.before)],
    current: [...current.values()],
    currentMoves,
  };
}
