// The three-way merge of trees for a work area. It is given only the files that differ, and reads only those it must.
import { parentsOf } from '../paths.js';
import { clashOf, PathClaims } from './classify.js';
import { type FileConflict, type Side, sameVersion, type TreeEntry, type Version } from './conflict.js';
import { destinationsOf, type Move, pathAfter } from './directory-moves.js';
import { type FileMergeOptions, type MergedVersion, mergeFile, needsCopy } from './file-merge.js';
import { type Paired, pairFiles, type Trees } from './pair-files.js';

/** A file that differs in any of the trees must be listed in each tree that has it. */
export interface TreeMerge<Entry> extends Trees<Entry>, FileMergeOptions {
  /** Which of these paths have, at or below them, a file that the three trees share and do not list. */
  readonly unlisted: (paths: readonly string[]) => Promise<ReadonlySet<string>>;
  /** Renames that a side made and the lists do not show. They only help to find moved directories. */
  readonly earlierMoves?: Partial<Record<Side, readonly Move[]>>;
}

/** One file of the result, with the versions that it came from. A copy of their side of a conflict has none. */
export interface MergedFile<Entry> extends Paired<Entry> {
  /** Undefined if the file is removed. */
  result: MergedVersion | undefined;
  readonly conflicts: FileConflict[];
}

type File = MergedFile<TreeEntry>;
type Live = File & { result: MergedVersion };

const SUFFIXES = { ours: 'yours', theirs: 'theirs' };

const otherThan = (side: Side): Side => (side === 'ours' ? 'theirs' : 'ours');
const isLive = (file: File): file is Live => file.result !== undefined;

/** The side that brought the file to its path, or theirs if both did. */
const placerOf = ({ ours, theirs, result }: Live): Side =>
  theirs?.path === result.path || ours === undefined ? 'theirs' : 'ours';

/** `notes.theirs`, or at a later attempt `notes.theirs2`, and so on. */
const asideName = (path: string, side: Side, attempt: number): string =>
  `${path}.${SUFFIXES[side]}${attempt === 1 ? '' : attempt}`;

/** A free name for their version of a file. */
export function nameBeside(path: string, isTaken: (path: string) => boolean): string {
  let attempt = 1;
  while (isTaken(asideName(path, 'theirs', attempt))) attempt += 1;
  return asideName(path, 'theirs', attempt);
}

/** Gives out paths that no file has. */
class FreePaths {
  private readonly claims = new PathClaims();
  private readonly unlisted: TreeMerge<TreeEntry>['unlisted'];

  constructor(files: readonly File[], unlisted: TreeMerge<TreeEntry>['unlisted']) {
    for (const { result } of files.filter(isLive)) this.claims.claim(result.path);
    this.unlisted = unlisted;
  }

  async beside(path: string, side: Side): Promise<string> {
    for (let attempt = 1; ; attempt++) {
      const candidate = asideName(path, side, attempt);
      const obstacle = this.claims.obstacleTo(candidate);
      // A file above it is set aside itself, so no other name would do better.
      if (obstacle !== undefined && !parentsOf(candidate).includes(obstacle)) continue;
      if ((await this.unlisted([candidate])).size > 0) continue;
      this.claims.claim(candidate);
      return candidate;
    }
  }
}

/** A file that one side put into a directory that the other side moved goes along with it, as a conflict. */
async function followMovedDirectories(files: readonly File[], mover: Side, merge: TreeMerge<TreeEntry>): Promise<void> {
  const placer = otherThan(mover);
  const renames = files.flatMap(({ base, [mover]: moved }): Move[] => (base && moved ? [[base.path, moved.path]] : []));
  const destinations = destinationsOf([...renames, ...(merge.earlierMoves?.[mover] ?? [])]);
  for (const { path } of merge[mover]) for (const parent of parentsOf(path)) destinations.delete(parent);
  const movedParentsOf = (path: string): string[] => parentsOf(path).filter((parent) => destinations.has(parent));
  const placed = files.filter(isLive).filter(({ base, result, [placer]: own }) => {
    const isPlaced = own?.path === result.path && base?.path !== result.path;
    return isPlaced && movedParentsOf(result.path).length > 0;
  });
  if (placed.length === 0) return;
  const parents = new Set(placed.flatMap(({ result }) => movedParentsOf(result.path)));
  for (const kept of await merge.unlisted([...parents])) destinations.delete(kept);

  const targets = new Map<Live, string>();
  for (const file of placed) {
    const from = movedParentsOf(file.result.path).at(-1) ?? '';
    const to = destinations.get(from);
    if (to !== undefined) targets.set(file, pathAfter(file.result.path, [from, to]));
  }
  const taken = await merge.unlisted([...targets.values()]);
  const free = new FreePaths(files, merge.unlisted);
  for (const [file, target] of targets) {
    const path = taken.has(target) ? await free.beside(target, placer) : target;
    const stays = { path: file.result.path };
    const sides = mover === 'ours' ? { ours: { path }, theirs: stays } : { ours: stays, theirs: { path } };
    file.conflicts.push({ kind: 'moved-directory', path, ...sides });
    file.result = { ...file.result, path };
  }
}

/** Of two files at one path theirs stays, and a directory stays rather than a file. The other is set aside. */
async function separateClashes(files: readonly File[], free: FreePaths): Promise<void> {
  const rankOf = (file: Live): number => parentsOf(file.result.path).length * 2 + Number(placerOf(file) === 'theirs');
  const claims = new PathClaims();
  const holders = new Map<string, Live>();
  for (const file of files.filter(isLive).sort((left, right) => rankOf(right) - rankOf(left))) {
    const { path } = file.result;
    const obstacle = claims.obstacleTo(path);
    if (obstacle === undefined) {
      claims.claim(path);
      holders.set(path, file);
    } else if (file.conflicts.length === 0 && sameVersion(file.result, holders.get(path)?.result)) {
      Object.assign(file, { result: undefined });
    } else {
      const side = placerOf(file);
      const sides = side === 'ours' ? { ours: { path }, theirs: null } : { ours: null, theirs: { path } };
      file.conflicts.push({ kind: clashOf(path, obstacle), path, ...sides });
      file.result = { ...file.result, path: await free.beside(path, side) };
    }
  }
}

/** Their version of a file that cannot hold conflict marks, as a new file at `path`. */
export function copyOfTheirs({ mode, blob }: Version, conflict: FileConflict, path: string) {
  const conflicts: FileConflict[] = [{ kind: 'copy', path: conflict.path, ours: null, theirs: null }];
  return { path, mode, blob, conflicts };
}

/** The results form a valid tree, conflicts or not, and hold the contents of both sides of every conflict. */
export async function mergeTrees<Entry extends TreeEntry>(merge: TreeMerge<Entry>): Promise<MergedFile<Entry>[]> {
  const files: MergedFile<Entry>[] = [];
  for (const paired of await pairFiles(merge, merge.read)) {
    const { result, conflicts } = await mergeFile(paired, merge);
    files.push({ ...paired, result, conflicts: [...conflicts] });
  }
  await followMovedDirectories(files, 'theirs', merge);
  await followMovedDirectories(files, 'ours', merge);
  const free = new FreePaths(files, merge.unlisted);
  await separateClashes(files, free);
  for (const { theirs, result, conflicts } of [...files]) {
    const conflict = conflicts.find(needsCopy);
    if (!conflict || !theirs || !result) continue;
    const { conflicts: own, ...copy } = copyOfTheirs(theirs, conflict, await free.beside(result.path, 'theirs'));
    files.push({ result: copy, conflicts: own });
  }
  return files;
}
