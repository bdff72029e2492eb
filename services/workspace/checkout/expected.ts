// A command that edits a change's files first writes down what the edit means for the files on disk. If it is killed
// after the site has the edit, the next command can then do the same as it would have.

import type { FileEdit } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import type { ChangeId, FileId } from '../../../events/ids.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Area } from '../area/area.js';
import type { Expected } from '../area/area-state.js';
import { fingerprint, obstacleAbove, same } from '../area/disk.js';
import type { Contents } from '../area/manifest.js';
import { writeOperation } from '../area/operations.js';
import type { Overrides } from './plan.js';

export interface PlannedEdit {
  readonly change: ChangeId;
  /** The change's files before the edit. */
  readonly files: readonly FileEdit[];
  readonly put: readonly FileEdit[];
  readonly drop: readonly FileId[];
  /**
   * What the edit means for files that differ from the manifest. `adopt`: the edit was read from them, so they stay.
   * `discard`: the user has asked to have them replaced. `merge`: their edits are carried over.
   */
  readonly onEdit: 'adopt' | 'discard' | 'merge';
  readonly lastMergedAt?: number | undefined;
}

export const contentsOf = (file: { blob: Hash | null; mode: Contents['mode'] } | null | undefined): Contents | null =>
  file?.blob ? { blob: file.blob, mode: file.mode } : null;

export const contentsOnDisk = ({ directory, manifest }: Area, path: string): Contents | null =>
  obstacleAbove(directory, path) === undefined ? contentsOf(fingerprint(directory, path, manifest.get(path))) : null;

const pathsOf = ({ path, origin }: FileEdit): string[] =>
  origin && origin.path !== path ? [path, origin.path] : [path];

/** The version that each file on disk derives from, once the site has an edit that was read from those files. */
function basesAfter(area: Area, replaced: readonly FileEdit[], { put, drop }: PlannedEdit): Expected['bases'] {
  const bases = new Map<string, Contents | null>();
  const dropped = new Set<FileId | null>(drop);
  for (const { file, path, origin, blob } of replaced)
    if (dropped.has(file) && blob !== null) bases.set(path, origin?.path === path ? contentsOf(origin) : null);
  const written = put.filter(({ blob }) => blob !== null);
  const writtenPaths = new Set(written.map(({ path }) => path));
  for (const path of [...replaced, ...put].flatMap(pathsOf))
    if (!writtenPaths.has(path) && !bases.has(path) && contentsOnDisk(area, path) === null) bases.set(path, null);
  for (const file of written) bases.set(file.path, contentsOf(file));
  return [...bases];
}

export function expectationOf(area: Area, edit: PlannedEdit): Expected {
  const { change, files, put, drop, onEdit } = edit;
  const touched = new Set([...drop, ...put.map(({ file }) => file)]);
  const replaced = files.filter(({ file }) => touched.has(file));
  const known = new Set(replaced.map(({ file }) => file));
  const added = put.flatMap(({ file }) => (file === null || known.has(file) ? [] : [file]));
  const paths = new Set([...replaced, ...put].flatMap(pathsOf));
  return {
    change,
    put: put.map(({ path, blob }) => [path, blob]),
    drop,
    bases: onEdit === 'adopt' ? basesAfter(area, replaced, edit) : [],
    discard: onEdit === 'discard' ? [...paths].map((path) => [path, contentsOnDisk(area, path)]) : [],
    inverse: onEdit === 'adopt' ? undefined : { change, put: replaced, drop: added, mergedAt: edit.lastMergedAt },
  };
}

function hasLanded({ put, drop }: Expected, files: readonly FileEdit[]): boolean {
  const present = new Set(files.map(({ path, blob }) => `${blob} ${path}`));
  const ids = new Set(files.map(({ file }) => file));
  return put.every(([path, blob]) => present.has(`${blob} ${path}`)) && !drop.some((file) => ids.has(file));
}

/** Whether the site has an edit of this change that the directory has not followed yet. */
export function isBehind({ state }: Area, { id, files }: Pick<ChangeView, 'id' | 'files'>): boolean {
  return state.expected?.change === id && hasLanded(state.expected, files);
}

/**
 * Returns how to read the disk, given the files that the directory's change has now. Undefined if no edit was expected,
 * or the site never got it.
 */
export function overridesFor(area: Area, files: readonly FileEdit[]): Overrides | undefined {
  const { expected, change } = area.state;
  if (expected?.change !== change || !hasLanded(expected, files)) return undefined;
  if (expected.inverse) area.recorder?.noteInverse(expected.inverse);
  // A file that was edited again since then is not what the user asked to discard.
  const unchanged = expected.discard.filter(([path, seen]) => same(contentsOnDisk(area, path), seen));
  return {
    bases: new Map(expected.bases),
    discard: new Set(unchanged.map(([path]) => path)),
    withdrawn: new Set(expected.discard.map(([path]) => path)),
  };
}

/** Adds to the operation log the files that a command made on disk itself, and then recorded as new. */
export function recordCreation(area: Area, change: Pick<ChangeView, 'id' | 'files'>, paths: readonly string[]): void {
  const { recorder, state, home } = area;
  if (recorder === undefined) return;
  const created = change.files.filter(({ path, origin }) => origin === null && paths.includes(path));
  recorder.noteInverse({ change: change.id, put: [], drop: created.map(({ file }) => file) });
  const files = created.map((file) => {
    const versions = { before: null, after: contentsOf(file), recorded: contentsOf(file), origin: null };
    return { path: file.path, ...versions, saved: false, discarded: false };
  });
  writeOperation(home, recorder.add(state, state, files));
}
