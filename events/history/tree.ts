// Baselines as immutable directory nodes. A change rewrites only the directories above what it touches,
// and every earlier tree stays readable by its root.
import { compareAsBytes } from '../byte-text.js';
import { type Hash, sha256 } from '../hash.js';
import { isTest } from '../model/digest.js';
import type { TreeFile } from '../model/types.js';
import { parentsOf } from '../paths.js';
import type { Draft, State } from '../state/store.js';
import { fixedTable } from '../state/table.js';
import { directoryHash, EMPTY_TREE, type HashedName } from './tree-hash.js';

export interface Directory {
  readonly root: string;
  readonly tree: Hash;
  /** Whether any test or configuration file is below, so that a search for those can pass it by. */
  readonly special: boolean;
}

type Child = readonly [name: string, value: TreeFile | Directory];

const nodes = fixedTable<[string], readonly Child[]>('node');

export const EMPTY_ROOT = 'empty';
const EMPTY: Directory = { root: EMPTY_ROOT, tree: EMPTY_TREE, special: false };

const isDirectory = (value: TreeFile | Directory): value is Directory => 'root' in value;
const isSpecial = (value: TreeFile | Directory): boolean =>
  isDirectory(value) ? value.special : isTest(value) || value.usage === 'config';

const childrenOf = (state: State, root: string): readonly Child[] =>
  root === EMPTY_ROOT ? [] : nodes.need(state, root);

export const isKnownRoot = (state: State, root: string): boolean =>
  root === EMPTY_ROOT || nodes.get(state, root) !== undefined;

function childNamed(children: readonly Child[], name: string): TreeFile | Directory | undefined {
  for (let low = 0, high = children.length - 1; low <= high; ) {
    const middle = (low + high) >> 1;
    const [found, value] = children[middle] as Child;
    if (found === name) return value;
    if (compareAsBytes(found, name) < 0) low = middle + 1;
    else high = middle - 1;
  }
  return undefined;
}

function lookUp(state: State, root: string, path: string): TreeFile | Directory | undefined {
  let at: TreeFile | Directory | undefined = { ...EMPTY, root };
  for (const name of path === '' ? [] : path.split('/')) {
    if (at === undefined || !isDirectory(at)) return undefined;
    at = childNamed(childrenOf(state, at.root), name);
  }
  return at;
}

export function fileAt(state: State, root: string, path: string): TreeFile | undefined {
  const found = lookUp(state, root, path);
  return found === undefined || isDirectory(found) ? undefined : found;
}

/** What a directory holds, with null for a directory in it. Undefined if there is none at the path. */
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

function* walk(state: State, top: TreeFile | Directory, wanted: typeof isSpecial): Generator<TreeFile> {
  if (!isDirectory(top)) return yield top;
  for (const [, value] of childrenOf(state, top.root)) if (wanted(value)) yield* walk(state, value, wanted);
}

/** The files that keep a new file from this path: one there, one above it, or those below it. */
export function* filesInTheWay(state: State, root: string, path: string): Generator<TreeFile> {
  for (const parent of parentsOf(path)) {
    const found = lookUp(state, root, parent);
    if (found === undefined) return;
    if (!isDirectory(found)) return yield found;
  }
  yield* filesUnder(state, root, path);
}

/** Null removes. The caller has made sure that no path runs through a file that stays. */
export type TreeEdits = ReadonlyMap<string, TreeFile | null>;

export function editTree(draft: Draft, root: string, edits: TreeEdits): Directory {
  const children = new Map<string, TreeFile | Directory>(childrenOf(draft, root));
  const below = new Map<string, Map<string, TreeFile | null>>();
  const placed: [string, TreeFile][] = [];
  for (const [path, file] of edits) {
    const slash = path.indexOf('/');
    if (slash !== -1) {
      const name = path.slice(0, slash);
      below.set(name, (below.get(name) ?? new Map()).set(path.slice(slash + 1), file));
    } else if (file !== null) placed.push([path, file]);
    else children.delete(path);
  }
  for (const [name, inside] of below) {
    const old = children.get(name);
    const edited = editTree(draft, old !== undefined && isDirectory(old) ? old.root : EMPTY_ROOT, inside);
    if (edited.root === EMPTY_ROOT) children.delete(name);
    else children.set(name, edited);
  }
  for (const [name, file] of placed) children.set(name, file);
  return storeNode(
    draft,
    [...children].sort(([left], [right]) => compareAsBytes(left, right)),
  );
}

/** Most files of a directory outlive many of its versions, so each is hashed once. */
const marks = new WeakMap<TreeFile, string>();

function markOf(value: TreeFile | Directory): string {
  if (isDirectory(value)) return value.root;
  const known = marks.get(value);
  if (known !== undefined) return known;
  const mark = sha256(JSON.stringify(value)).slice(0, 32);
  marks.set(value, mark);
  return mark;
}

function storeNode(draft: Draft, children: readonly Child[]): Directory {
  if (children.length === 0) return EMPTY;
  const names: HashedName[] = [];
  for (const [name, value] of children) {
    // What a build makes is listed with the project, but is no part of its content.
    if (!isDirectory(value)) {
      if (value.usage !== 'build') names.push({ name, kind: value.mode, hash: value.blob });
    } else if (value.tree !== EMPTY_TREE) names.push({ name, kind: 'directory', hash: value.tree });
  }
  const root = sha256(children.map(([name, value]) => `${name}/${markOf(value)}`).join('')).slice(0, 32);
  nodes.set(draft, [root], children);
  return { root, tree: directoryHash(names), special: children.some(([, value]) => isSpecial(value)) };
}

export interface TreeDifference {
  readonly path: string;
  readonly before: TreeFile | undefined;
  readonly after: TreeFile | undefined;
}

/** Costs what differs, since equal directories are passed by. */
export function* treeDifferences(state: State, beforeRoot: string, afterRoot: string): Generator<TreeDifference> {
  if (beforeRoot === afterRoot) return;
  const [older, newer] = [new Map(childrenOf(state, beforeRoot)), new Map(childrenOf(state, afterRoot))];
  const fileOf = (value?: TreeFile | Directory) => (value === undefined || isDirectory(value) ? undefined : value);
  const rootOf = (value?: TreeFile | Directory) =>
    value !== undefined && isDirectory(value) ? value.root : EMPTY_ROOT;
  for (const name of new Set([...older.keys(), ...newer.keys()])) {
    if (older.get(name) === newer.get(name)) continue;
    const [before, after] = [fileOf(older.get(name)), fileOf(newer.get(name))];
    const path = (before ?? after)?.path;
    if (path !== undefined && JSON.stringify(before) !== JSON.stringify(after)) yield { path, before, after };
    yield* treeDifferences(state, rootOf(older.get(name)), rootOf(newer.get(name)));
  }
}
