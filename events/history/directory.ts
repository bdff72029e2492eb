// One version of one directory. Most are stored as the edits to an earlier version, so a row's size follows the size of
// the change.
import { LRUCache } from 'lru-cache';
import { compareAsBytes } from '../byte-text.js';
import { sameData } from '../data.js';
import type { Hash } from '../hash.js';
import { sha256 } from '../hash.js';
import { isTest } from '../model/digest.js';
import type { TreeFile } from '../model/types.js';
import type { Draft, State } from '../state/store.js';
import { fixedTable } from '../state/table.js';
import { EMPTY_TREE, hashOfLines, lineFor } from './tree-hash.js';

export interface Directory {
  /**
   * The key of the directory's row. It is a hash of the edits that made it, so equal contents may have different keys.
   */
  readonly root: string;
  readonly tree: Hash;
  /** Whether any test or configuration file is below, so that a search for those can skip the other directories. */
  readonly special: boolean;
}

export type Entry = TreeFile | Directory;
export type Child = readonly [name: string, value: Entry];
/** A null value removes the entry. */
export type ChildEdit = readonly [name: string, value: Entry | null];

interface Row {
  readonly base: string;
  readonly edits: readonly ChildEdit[];
  /** The row takes the place of a run of rows. Its base is the summary before it, or the empty directory. */
  readonly isSummary?: true;
}

/** The rows that must be read to rebuild a listing. */
interface Chain {
  /** The latest summary, how many summaries it rests on, and how many rows follow it. */
  readonly summary: string;
  readonly earlierSummaries: number;
  readonly depth: number;
}

/** A directory in memory, with all of its stored edits applied. */
interface Listing {
  readonly children: readonly Child[];
  /** Each child's line in the text that is hashed. */
  readonly lines: readonly string[];
  /** How many of the children are special. */
  readonly specials: number;
  readonly chain: Chain;
  directory?: Directory;
}

const rows = fixedTable<[string], Row>('node');
const MAX_DEPTH = 48;
const MAX_SUMMARIES = 16;
const CACHED_CHILDREN = 300_000;

export const EMPTY_ROOT = 'empty';
export const EMPTY: Directory = { root: EMPTY_ROOT, tree: EMPTY_TREE, special: false };
const NOTHING: Listing = {
  children: [],
  lines: [],
  specials: 0,
  chain: { summary: EMPTY_ROOT, earlierSummaries: 0, depth: 0 },
  directory: EMPTY,
};

/** A root always has the same listing, so a cache entry is valid for every state of every log. */
const listingCache = () =>
  new LRUCache<string, Listing>({ maxSize: CACHED_CHILDREN, sizeCalculation: ({ children }) => children.length + 30 });

export const isDirectory = (value: Entry): value is Directory => 'root' in value;
export const isSpecial = (value: Entry): boolean =>
  isDirectory(value) ? value.special : isTest(value) || value.usage === 'config';

export const isKnownRoot = (state: State, root: string): boolean =>
  root === EMPTY_ROOT || rows.get(state, root) !== undefined;

/** Binary search: the index of the name, or the index at which to insert it. */
export function placeOf(children: readonly Child[], name: string): number {
  let low = 0;
  let high = children.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compareAsBytes((children[middle] as Child)[0], name) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Files that a build makes are listed in the tree, but are left out of its hash. */
function lineOf(name: string, value: Entry): string {
  if (isDirectory(value)) return value.tree === EMPTY_TREE ? '' : lineFor(name, 'directory', value.tree);
  return value.usage === 'build' ? '' : lineFor(name, value.mode, value.blob);
}

/** The edits must be sorted by name. */
function edited(old: Listing, edits: readonly ChildEdit[], chain: Chain): Listing {
  // Most edits only replace an entry. Copying the whole lists first is then much faster than copying child by child.
  const children = old.children.slice();
  const lines = old.lines.slice();
  let { specials } = old;
  let from = 0;
  let to = 0;
  const keepUpTo = (end: number): void => {
    if (from === to) {
      from = end;
      to = end;
    }
    for (; from < end; from++, to++) {
      children[to] = old.children[from] as Child;
      lines[to] = old.lines[from] as string;
    }
  };
  for (const edit of edits) {
    const [name, value] = edit;
    keepUpTo(placeOf(old.children, name));
    const present = old.children[from];
    if (present?.[0] === name) {
      from++;
      specials -= Number(isSpecial(present[1]));
    }
    if (value === null) continue;
    specials += Number(isSpecial(value));
    children[to] = edit as Child;
    lines[to] = lineOf(name, value);
    to++;
  }
  keepUpTo(old.children.length);
  children.length = to;
  lines.length = to;
  return { children, lines, specials, chain };
}

const afterEdit = ({ summary, earlierSummaries, depth }: Chain): Chain => ({
  summary,
  earlierSummaries,
  depth: depth + 1,
});

const afterSummary = (root: string, base: Listing): Chain => ({
  summary: root,
  earlierSummaries: base === NOTHING ? 0 : base.chain.earlierSummaries + 1,
  depth: 0,
});

/** A short directory is always summarised whole, which is hardly longer and saves reading earlier summaries. */
const summaryBaseAfter = ({ chain, children }: Listing): string =>
  chain.earlierSummaries < MAX_SUMMARIES && children.length > MAX_DEPTH ? chain.summary : EMPTY_ROOT;

function editsBetween(older: readonly Child[], newer: readonly Child[]): ChildEdit[] {
  const edits: ChildEdit[] = [];
  let at = 0;
  const removeUpTo = (end: number): void => {
    for (; at < end; at++) edits.push([(older[at] as Child)[0], null]);
  };
  for (const child of newer) {
    if (older[at]?.[0] !== child[0]) removeUpTo(placeOf(older, child[0]));
    const was = older[at]?.[0] === child[0] ? older[at++] : undefined;
    if (!sameData(was, child)) edits.push(child);
  }
  removeUpTo(older.length);
  return edits;
}

function listingOf(state: State, root: string): Listing {
  const listings = state.caches.of(listingCache);
  const known = root === EMPTY_ROOT ? NOTHING : listings.get(root);
  if (known !== undefined) return known;
  const { base, edits, isSummary } = rows.need(state, root);
  const old = listingOf(state, base);
  const listing = edited(old, edits, isSummary ? afterSummary(root, old) : afterEdit(old.chain));
  listings.set(root, listing);
  return listing;
}

/** In order of name. */
export const childrenOf = (state: State, root: string): readonly Child[] => listingOf(state, root).children;

/** `unsorted` must not edit the same name twice. */
export function editDirectory(draft: Draft, base: string, unsorted: readonly ChildEdit[]): Directory {
  const listings = draft.caches.of(listingCache);
  const old = listingOf(draft, base);
  const edits = unsorted.toSorted((left, right) => compareAsBytes(left[0], right[0]));
  const root = edits.length === 0 ? base : sha256(base + JSON.stringify(edits)).slice(0, 32);
  const summaryBase = root !== base && old.chain.depth === MAX_DEPTH ? summaryBaseAfter(old) : undefined;
  const summarised = summaryBase === undefined ? undefined : listingOf(draft, summaryBase);
  // `decide` and `evolve` make the same directory, so the second finds it in the cache.
  let listing = root === base ? old : listings.get(root);
  if (listing === undefined) {
    listing = edited(old, edits, summarised ? afterSummary(root, summarised) : afterEdit(old.chain));
    listings.set(root, listing);
  }
  const { children, lines, specials } = listing;
  if (children.length === 0) return EMPTY;
  if (summarised && summaryBase)
    rows.set(draft, [root], { base: summaryBase, edits: editsBetween(summarised.children, children), isSummary: true });
  else if (root !== base) rows.set(draft, [root], { base, edits });
  listing.directory ??= { root, tree: hashOfLines(lines), special: specials > 0 };
  return listing.directory;
}
