// Matches incoming files to the project's files, and checks that new paths do not collide with existing ones.
import type { FileEdit } from '../../events/commands/project.js';
import type { FileId } from '../../events/ids.js';
import { nameBeside } from '../../events/merge/tree-merge.js';
import type { TreeFile } from '../../events/model/types.js';
import { parentsOf } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { foldedPath } from '../../protocols/exchange/path-checks.js';
import { checkNames } from '../workspace/area/names.js';
import type { IncomingFile } from './incoming.js';
import type { Past } from './past.js';

export interface Match {
  readonly file: IncomingFile;
  readonly now: TreeFile | undefined;
  /** The UUID for a file that is not in the tree. If null, the site derives one. */
  readonly uuid: FileId | null;
}

/** Matches by UUID first, which follows a rename on either side, and then by path. No file is matched twice. */
export async function matchFiles(
  past: Past,
  files: readonly IncomingFile[],
  tree: ReadonlyMap<string, TreeFile>,
): Promise<Match[]> {
  const byUuid = new Map([...tree.values()].map((file) => [file.file, file]));
  await past.load(files.flatMap(({ uuid }) => (uuid === undefined || byUuid.has(uuid) ? [] : { file: uuid })));
  const latestOf = (uuid: FileId | undefined) => past.of(uuid)[0]?.revision;
  const pairs = new Map<IncomingFile, TreeFile>();
  const taken = new Set<TreeFile>();
  const pair = (file: IncomingFile, now: TreeFile | undefined): void => {
    if (now === undefined || pairs.has(file) || taken.has(now)) return;
    pairs.set(file, now);
    taken.add(now);
  };
  for (const file of files.toSorted(
    (left, right) => Number(left.action === 'remove') - Number(right.action === 'remove'),
  ))
    pair(file, file.uuid && byUuid.get(file.uuid));
  // A file that was removed here is not the other file that now has its path.
  const unknown = files.filter(({ uuid }) => latestOf(uuid)?.blob !== null);
  const written = unknown.filter(({ action }) => action !== 'remove');
  for (const file of written) if (file.from !== undefined) pair(file, tree.get(file.from));
  for (const file of unknown) if (file.action === 'remove' && !file.lineage) pair(file, tree.get(file.path));
  for (const file of [...written, ...unknown]) pair(file, tree.get(file.path));

  const used = new Set(byUuid.keys());
  return files.map((file) => {
    const uuid = file.uuid === undefined || used.has(file.uuid) || latestOf(file.uuid)?.blob ? null : file.uuid;
    if (uuid !== null && file.action !== 'remove') used.add(uuid);
    return { file, now: pairs.get(file), uuid };
  });
}

const isFresh = ({ blob, origin, path }: FileEdit): boolean => blob !== null && origin?.path !== path;

function stayingPaths(put: readonly FileEdit[], tree: ReadonlyMap<string, TreeFile>): string[] {
  const left = new Set(put.filter((file) => file.blob === null || isFresh(file)).map(({ origin }) => origin?.path));
  return [...tree.keys()].filter((path) => !left.has(path));
}

/** A file whose new path is taken by another goes beside it, as a conflict. */
export function withClashesAside(put: readonly FileEdit[], tree: ReadonlyMap<string, TreeFile>): FileEdit[] {
  if (!put.some(isFresh)) return [...put];
  const taken = new Set(stayingPaths(put, tree));
  const wanted = new Set(put.map(({ path }) => path));
  return put.map((file) => {
    if (!isFresh(file)) return file;
    const isFree = !taken.has(file.path);
    const path = isFree ? file.path : nameBeside(file.path, (each) => taken.has(each) || wanted.has(each));
    taken.add(path);
    const clash = { kind: 'same-path', path: file.path, ours: null, theirs: { path: file.path } } as const;
    const ours = file.origin && { path: file.origin.path };
    return isFree ? file : { ...file, path, conflicts: [...(file.conflicts ?? []), { ...clash, ours }] };
  });
}

export function checkFit(put: readonly FileEdit[], tree: ReadonlyMap<string, TreeFile>, config: ProjectConfig): void {
  const fresh = put.filter(isFresh).map(({ path }) => path);
  if (fresh.length === 0) return;
  // Skip the name rules if the change includes a configuration file, since that may change them.
  if (!put.some(({ usage }) => usage === 'config')) checkNames(config, fresh);
  const staying = stayingPaths(put, tree);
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
