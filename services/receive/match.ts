// Matches incoming files to the project's files, and checks that new paths do not collide with existing ones.
import type { FileEdit } from '../../events/commands/project.js';
import type { Hash } from '../../events/hash.js';
import type { FileId } from '../../events/ids.js';
import type { TreeFile } from '../../events/model/types.js';
import { parentsOf } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { foldedPath } from '../../protocols/exchange/path-checks.js';
import type { Project } from '../client/project.js';
import { checkNames } from '../workspace/area/names.js';
import type { IncomingFile } from './incoming.js';

interface Match {
  readonly file: IncomingFile;
  readonly now: TreeFile | undefined;
  /** The UUID for a new file. If null, the site derives one. */
  readonly uuid: FileId | null;
  /** The file's head revisions, if it has been removed from this project. */
  readonly removedAt: readonly Hash[];
}

/** Matches by UUID first, which follows a rename on either side, and then by path. No file is matched twice. */
export async function matchFiles(
  project: Project,
  files: readonly IncomingFile[],
  tree: ReadonlyMap<string, TreeFile>,
): Promise<Match[]> {
  const byUuid = new Map([...tree.values()].map((file) => [file.file, file]));
  const absent = files.flatMap(({ uuid }) => (uuid === undefined || byUuid.has(uuid) ? [] : [uuid]));
  const past = await project.query('filesByUuid', { branch: project.branch.id, files: absent });
  const removed = new Map(past.filter(({ live }) => live === null).map(({ file, heads }) => [file, heads]));
  const pairs = new Map<IncomingFile, TreeFile>();
  const taken = new Set<TreeFile>();
  const pair = (file: IncomingFile, now: TreeFile | undefined): void => {
    if (now === undefined || pairs.has(file) || taken.has(now)) return;
    pairs.set(file, now);
    taken.add(now);
  };
  const removals = files.filter(({ action }) => action === 'remove');
  const written = files.filter(({ action }) => action !== 'remove');
  for (const file of [...written, ...removals]) pair(file, file.uuid && byUuid.get(file.uuid));
  for (const file of written) if (file.from !== undefined) pair(file, tree.get(file.from));
  // Removing a file that is already gone must not remove a different file that now has its path.
  for (const file of removals) if (!(file.uuid && removed.get(file.uuid)?.length)) pair(file, tree.get(file.path));
  for (const file of written) pair(file, tree.get(file.path));

  const used = new Set([...byUuid.keys(), ...past.flatMap(({ file, live }) => (live ? [file] : []))]);
  return files.map((file) => {
    const uuid = file.uuid === undefined || used.has(file.uuid) ? null : file.uuid;
    if (uuid !== null && file.action !== 'remove') used.add(uuid);
    return { file, now: pairs.get(file), uuid, removedAt: (uuid && removed.get(uuid)) ?? [] };
  });
}

export function checkFit(put: readonly FileEdit[], tree: ReadonlyMap<string, TreeFile>, config: ProjectConfig): void {
  const fresh = put.filter(({ blob, origin, path }) => blob !== null && origin?.path !== path).map(({ path }) => path);
  if (fresh.length === 0) return;
  // Skip the name rules if the change includes a configuration file, since that may change them.
  if (!put.some(({ usage }) => usage === 'config')) checkNames(config, fresh);
  const left = new Set(
    put.filter(({ blob, origin, path }) => blob === null || origin?.path !== path).map(({ origin }) => origin?.path),
  );
  const staying = [...tree.keys()].filter((path) => !left.has(path));
  const files = new Map(staying.map((path) => [foldedPath(path), path]));
  const directories = new Map(staying.flatMap((path) => parentsOf(foldedPath(path)).map((parent) => [parent, path])));
  for (const path of fresh) {
    const folded = foldedPath(path);
    const rival =
      [folded, ...parentsOf(folded)].map((each) => files.get(each)).find(Boolean) ?? directories.get(folded);
    if (rival !== undefined)
      throw new Problem(
        `the name ${JSON.stringify(path)} clashes with the project's file ${JSON.stringify(rival)}`,
        'Rename or remove one of them, and receive it again.',
      );
  }
}
