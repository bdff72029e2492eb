// Finds the new files that may be a local-only file under another identity. They are taken only when named.
import type { FileEdit } from '../../events/commands/project.js';
import type { ReadBlobs, Version } from '../../events/merge/conflict.js';
import { pairRenames } from '../../events/merge/rename-pairs.js';
import { hasMark, LOCAL_FILE } from '../../events/model/marks.js';
import type { Project } from '../client/project.js';

interface Found {
  /** The new files that nobody named. A push may bring several versions of one. */
  readonly unnamed: readonly Version[];
  /** The change's files, and those that it has just lost from the directory. */
  readonly own: readonly FileEdit[];
  /** The files that are deleted or removed, and whose new names were not found. */
  readonly lost: readonly FileEdit[];
  /** Maps each new path that is a rename to its file. */
  readonly renames: ReadonlyMap<string, FileEdit>;
}

/** `read` gives the contents of the new files, and of the project's. */
export async function findLocalLookalikes(project: Project, read: ReadBlobs, found: Found): Promise<string[]> {
  const { unnamed, own, lost, renames } = found;
  if (unnamed.length === 0) return [];
  const known = await project.query('localFiles', {});
  const ids = new Set<string | null>(known.map(({ file }) => file));
  const isLocal = (file: FileEdit | undefined) =>
    file !== undefined && (ids.has(file.file) || hasMark(file, LOCAL_FILE));
  const candidates = unnamed.filter(({ path }) => !isLocal(renames.get(path)));
  const names = new Set(known.flatMap(({ paths }) => paths));
  // A file that was moved and then rewritten looks like any other new file.
  const hasVanished = lost.some(isLocal);
  const suspects = new Set(
    candidates.map(({ path }) => path).filter((path) => names.has(path) || (hasVanished && !renames.has(path))),
  );
  const originals = [...known.flatMap(({ latest }) => latest ?? []), ...own.filter(isLocal)].flatMap(
    ({ path, mode, blob }) => (blob ? { path, mode, blob } : []),
  );
  // Each search pairs an original with one file, and it may have several copies.
  for (;;) {
    const rest = candidates.filter(({ path }) => !suspects.has(path));
    const copies = await pairRenames(originals, rest, read);
    if (copies.size === 0) return [...suspects];
    for (const { path } of copies.keys()) suspects.add(path);
  }
}
