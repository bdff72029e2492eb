// Finds the trees that git would write otherwise today, and whose ids therefore do not follow from their files.
import { bytesToText } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { shown } from '../exchange/path-checks.js';
import { GIT_MODES } from './names.js';

const SPACE = 0x20;
const SLASH = 0x2f;
const TYPE_BITS = 0o170000;
const DIRECTORY = 0o40000;
const USUAL_MODES = new Set([...Object.values(GIT_MODES).map((mode) => Number.parseInt(mode, 8)), DIRECTORY]);

interface Entry {
  /** Where its name starts and ends in the tree. Its id follows the NUL at `end`. */
  readonly start: number;
  readonly end: number;
  readonly isDirectory: boolean;
  readonly hasUsualMode: boolean;
}

const badTree = (id: string, fault: string): Problem =>
  new Problem(`tree ${id} ${fault}`, 'Check the repository with git fsck, and rewrite the history without it.');

function entriesOf(id: string, tree: Buffer): Entry[] {
  const entries: Entry[] = [];
  for (let at = 0; at < tree.length; at += 1 + id.length / 2) {
    const hasLeadingZero = tree[at] === 0x30;
    let mode = 0;
    for (; at < tree.length && tree[at] !== SPACE; at++) mode = mode * 8 + ((tree[at] ?? 0) & 7);
    const start = at + 1;
    for (; at < tree.length && tree[at] !== 0; at++) if (tree[at] === SLASH) throw badTree(id, 'has a "/" in a name');
    if (at + id.length / 2 >= tree.length) throw badTree(id, 'is cut short');
    const hasUsualMode = !hasLeadingZero && USUAL_MODES.has(mode);
    entries.push({ start, end: at, isDirectory: (mode & TYPE_BITS) === DIRECTORY, hasUsualMode });
  }
  return entries;
}

/** Git sorts a directory as if its name ended in a slash. */
function isBefore(tree: Buffer, left: Entry, right: Entry): boolean {
  for (let at = 0; ; at++) {
    const one = tree[left.start + at] || (left.isDirectory ? SLASH : 0);
    const other = tree[right.start + at] || (right.isDirectory ? SLASH : 0);
    if (one !== other || left.start + at === left.end) return one < other;
  }
}

function refuseTwins(id: string, tree: Buffer, entries: readonly Entry[]): void {
  const names = new Set<string>();
  for (const { start, end } of entries) {
    const name = tree.toString('latin1', start, end);
    if (names.has(name)) throw badTree(id, `has the name ${shown(bytesToText(tree.subarray(start, end)))} twice`);
    names.add(name);
  }
}

/** In a sorted tree, a file of a directory's name comes just before it, or before names that start with that name. */
function mayHaveTwin(tree: Buffer, { start, end, isDirectory }: Entry, previous: Entry): boolean {
  const length = end - start;
  if (!isDirectory || previous.end - previous.start < length) return false;
  return tree.compare(tree, previous.start, previous.start + length, start, end) === 0;
}

export class OddTrees {
  private readonly odd = new Map<string, { readonly raw: Buffer; readonly oddChildren: readonly string[] }>();

  /** Add each tree after those below it. A tree that no list of files can stand for is refused. */
  add(id: string, raw: Buffer): void {
    const entries = entriesOf(id, raw);
    const follows = (test: typeof isBefore) => (entry: Entry, index: number) =>
      index > 0 && test(raw, entry, entries[index - 1] as Entry);
    const isUnsorted = entries.some(follows((tree, entry, previous) => !isBefore(tree, previous, entry)));
    if (isUnsorted || entries.some(follows(mayHaveTwin))) refuseTwins(id, raw, entries);
    const oddChildren = (this.odd.size === 0 ? [] : entries)
      .filter(({ isDirectory }) => isDirectory)
      .map(({ end }) => raw.toString('hex', end + 1, end + 1 + id.length / 2))
      .filter((child) => this.odd.has(child));
    if (raw.length === 0 || isUnsorted || oddChildren.length > 0 || entries.some((entry) => !entry.hasUsualMode))
      this.odd.set(id, { raw: Buffer.from(raw), oddChildren });
  }

  /** The odd trees of a commit, and those above them. An empty tree is odd only as a directory. */
  under(root: string): Buffer[] {
    if (!this.odd.get(root)?.raw.length) return [];
    const found = new Set([root]);
    for (const id of found) for (const child of this.odd.get(id)?.oddChildren ?? []) found.add(child);
    return [...found].flatMap((id) => this.odd.get(id)?.raw ?? []);
  }
}
