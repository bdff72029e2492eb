// Finds the new files that may be a local-only file under another identity. They are taken only when named.
import type { FileEdit } from '../../events/commands/project.js';
import { hasMark, LOCAL_FILE } from '../../events/model/marks.js';
import type { Project } from '../client/project.js';
import type { OnDisk } from './area/disk.js';
import { findRenames } from './area/renames.js';

interface Found {
  /** The new files that nobody named. */
  readonly unnamed: ReadonlyMap<string, OnDisk>;
  /** The change's files, and those that it has just lost from the directory. */
  readonly own: readonly FileEdit[];
  /** The files that are deleted or removed, and whose new names were not found. */
  readonly lost: readonly FileEdit[];
  /** Maps each new path that is a rename to its file. */
  readonly renames: ReadonlyMap<string, FileEdit>;
}

export async function findLocalLookalikes(project: Project, directory: string, found: Found): Promise<string[]> {
  const { unnamed, own, lost, renames } = found;
  if (unnamed.size === 0) return [];
  const known = await project.query('localFiles', {});
  const ids = new Set<string | null>(known.map(({ file }) => file));
  const isLocal = (file: FileEdit) => ids.has(file.file) || hasMark(file, LOCAL_FILE);
  const candidates = new Map(unnamed);
  for (const [path, file] of renames) if (isLocal(file)) candidates.delete(path);
  const names = new Set(known.flatMap(({ paths }) => paths));
  // A file that was moved and then rewritten looks like any other new file.
  const hasVanished = lost.some(isLocal);
  const suspects = [...candidates.keys()].filter((path) => names.has(path) || (hasVanished && !renames.has(path)));
  const originals = [...known.flatMap(({ latest }) => latest ?? []), ...own.filter(isLocal)];
  for (const path of suspects) candidates.delete(path);
  // Each search pairs an original with one file, and it may have several copies.
  while (originals.length > 0 && candidates.size > 0) {
    const copies = [...(await findRenames(project, directory, originals, candidates)).keys()];
    if (copies.length === 0) break;
    for (const path of copies) candidates.delete(path);
    suspects.push(...copies);
  }
  return suspects;
}
