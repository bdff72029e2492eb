// Baselines as immutable directory nodes. A change rewrites only the directories above what it touches,
// and every earlier tree stays readable by its root.
import { compareAsBytes } from '../byte-text.js';
import type { TreeFile } from '../model/types.js';
import { parentsOf } from '../paths.js';
import type { Draft, State } from '../state/store.js';
import {
  type Child,
  type ChildEdit,
  childrenOf,
  type Directory,
  EMPTY,
  EMPTY_ROOT,
  type Entry,
  editDirectory,
  isDirectory,
  isSpecial,
  placeOf,
} from './directory.js';

export { type Directory, EMPTY_ROOT, isKnownRoot } from './directory.js';

const fileOf = (value?: Entry): TreeFile | undefined => (value === undefined || isDirectory(value) ? undefined : value);
const rootOf = (value?: Entry): string => (value !== undefined && isDirectory(value) ? value.root : EMPTY_ROOT);

function childNamed(state: State, root: string, name: string): Entry | undefined {
  const children = childrenOf(state, root);
  const found = children[placeOf(children, name)];
  return found?.[0] === name ? found[1] : undefined;
}

function lookUp(state: State, top: string, path: string): Entry | undefined {
  if (path === '') return { ...EMPTY, root: top };
  let root = top;
  let start = 0;
  for (let slash = path.indexOf('/'); slash !== -1; start = slash + 1, slash = path.indexOf('/', start))
    root = rootOf(childNamed(state, root, path.slice(start, slash)));
  return childNamed(state, root, path.slice(start));
}

export const fileAt = (state: State, root: string, path: string): TreeFile | undefined =>
  fileOf(lookUp(state, root, path));

/** A directory's entries, with null for each subdirectory. Undefined if there is no directory at the path. */
export function entriesAt(state: State, root: string, path: string): [string, TreeFile | null][] | undefined {
  const found = lookUp(state, root, path);
  if (found === undefined || !isDirectory(found)) return undefined;
  return childrenOf(state, found.root).map(([name, value]) => [name, isDirectory(value) ? null : value]);
}

/** The file at a path, or every file below it. */
export function* filesUnder(state: State, root: string, path = ''): Generator<TreeFile> {
  const found = lookUp(state, root, path);
  if (found !== undefined) yield* walk(state, found, () => true);
}

export const testAndConfigFiles = (state: State, root: string): TreeFile[] => [
  ...walk(state, { ...EMPTY, root }, isSpecial),
];

function* walk(state: State, top: Entry, wanted: typeof isSpecial): Generator<TreeFile> {
  if (!isDirectory(top)) return yield top;
  for (const [, value] of childrenOf(state, top.root)) if (wanted(value)) yield* walk(state, value, wanted);
}

/** The files that block a new file at this path: a file at the path, at one of its parents, or below it. */
export function* filesInTheWay(state: State, root: string, path: string): Generator<TreeFile> {
  for (const parent of parentsOf(path)) {
    const found = lookUp(state, root, parent);
    if (found === undefined) return;
    if (!isDirectory(found)) return yield found;
  }
  yield* filesUnder(state, root, path);
}

/** A null value removes the file. The caller must ensure that no path has a remaining file as a parent directory. */
export type TreeEdits = ReadonlyMap<string, TreeFile | null>;

export function editTree(draft: Draft, root: string, edits: TreeEdits): Directory {
  const here = new Map<string, Entry | null>();
  const below = new Map<string, Map<string, TreeFile | null>>();
  for (const [path, file] of edits) {
    const slash = path.indexOf('/');
    if (slash === -1) here.set(path, file);
    else {
      const name = path.slice(0, slash);
      below.set(name, (below.get(name) ?? new Map()).set(path.slice(slash + 1), file));
    }
  }
  for (const [name, inside] of below) {
    const edited = editTree(draft, rootOf(childNamed(draft, root, name)), inside);
    // A file may take the name of a directory that these edits removed.
    if (!here.get(name)) here.set(name, edited.root === EMPTY_ROOT ? null : edited);
  }
  return editDirectory(draft, root, [...here] as ChildEdit[]);
}

export interface TreeDifference {
  readonly path: string;
  readonly before: TreeFile | undefined;
  readonly after: TreeFile | undefined;
}

/** The cost grows with the differences, since equal directories are skipped. */
export function treeDifferences(
  state: State,
  beforeRoot: string,
  afterRoot: string,
  found: TreeDifference[] = [],
): TreeDifference[] {
  if (beforeRoot === afterRoot) return found;
  const older = childrenOf(state, beforeRoot);
  const newer = childrenOf(state, afterRoot);
  for (let left = 0, right = 0; left < older.length || right < newer.length; ) {
    const one: Child | undefined = older[left];
    const other: Child | undefined = newer[right];
    const order = one === other ? 0 : one && other ? compareAsBytes(one[0], other[0]) : one ? -1 : 1;
    const was = order <= 0 ? one?.[1] : undefined;
    const is = order >= 0 ? other?.[1] : undefined;
    if (order <= 0) left++;
    if (order >= 0) right++;
    if (was === is) continue;
    const before = fileOf(was);
    const after = fileOf(is);
    const path = (before ?? after)?.path;
    if (path !== undefined && (before?.blob !== after?.blob || JSON.stringify(before) !== JSON.stringify(after)))
      found.push({ path, before, after });
    treeDifferences(state, rootOf(was), rootOf(is), found);
  }
  return found;
}
