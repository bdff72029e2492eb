// Checks all that some commits bring, before any of it is recorded: each object against its id, and each path.
import { Problem } from '../../events/problem.js';
import { asBuffer } from '../exchange/byte-reader.js';
import { type CommitLinks, parseLinks } from './commit.js';
import { GIT_MODES } from './names.js';
import { objectHash } from './objects.js';
import { OddTrees } from './odd-trees.js';
import { NO_MODE, readRawChanges, refuseBadPath } from './read-history.js';
import { type Git, gitLines } from './run-git.js';

const NEWLINE = 0x0a;
const DIRECTORY_MODE = '040000';

export interface CheckedCommits {
  /** In the order given. */
  readonly links: ReadonlyMap<string, CommitLinks>;
  readonly oddTrees: OddTrees;
}

interface OpenObject {
  readonly id: string;
  readonly type: string;
  readonly hash: ReturnType<typeof objectHash>;
  readonly pieces: Buffer[];
  unread: number;
}

const damaged = (fault: string): Problem =>
  new Problem(fault, 'The repository is damaged. Check it with git fsck, or make a new clone.');

function opened(header: string, wanted: string): OpenObject {
  const [id = '', type = '', size] = header.split(' ');
  if (size === undefined) throw damaged(`the repository lacks object ${id}`);
  if (type !== wanted) throw damaged(`${type} ${id} is used as a ${wanted}`);
  return { id, type, hash: objectHash(type, Number(size), id), pieces: [], unread: Number(size) };
}

/**
 * Holds an object only if there is a `take` to give it to. A whole history goes through here, so git's output is split
 * without an `await` for each object.
 */
export async function checkObjects(
  git: Git,
  wanted: string,
  ids: Iterable<string>,
  take?: (id: string, raw: Buffer) => void,
): Promise<void> {
  const input = [...ids].map((id) => `${id}\n`).join('');
  if (input === '') return;
  let open: OpenObject | undefined;
  let rest: Buffer = Buffer.alloc(0);
  for await (const piece of git(['cat-file', '--batch', '--buffer'], [Buffer.from(input)])) {
    rest = rest.length === 0 ? asBuffer(piece) : Buffer.concat([rest, piece]);
    for (;;) {
      if (open === undefined) {
        const end = rest.indexOf(NEWLINE);
        if (end === -1) break;
        open = opened(rest.toString('latin1', 0, end), wanted);
        rest = rest.subarray(end + 1);
      }
      const part = rest.subarray(0, open.unread);
      open.hash.update(part);
      open.unread -= part.length;
      if (take) open.pieces.push(part);
      rest = rest.subarray(part.length);
      // A newline follows each object.
      if (rest.length === 0) break;
      if (open.hash.digest('hex') !== open.id) throw damaged(`${open.type} ${open.id} does not match its id`);
      take?.(open.id, Buffer.concat(open.pieces));
      rest = rest.subarray(1);
      open = undefined;
    }
  }
  if (open) throw damaged(`${open.type} ${open.id} is cut short`);
}

/** Every tree of a commit, each after those below it. */
async function treesOf(git: Git, commit: string): Promise<string[]> {
  const lines = await gitLines(git, ['ls-tree', '-r', '-d', '--full-tree', commit]);
  return lines.flatMap((line) => /^\d+ tree (\w+)/.exec(line)?.[1] ?? []).reverse();
}

/** `ids` come parents first. Their parents that are not among them must be in the repository too, and are trusted. */
export async function checkCommits(
  git: Git,
  ids: readonly string[],
  oddTrees = new OddTrees(),
): Promise<CheckedCommits> {
  const links = new Map<string, CommitLinks>();
  if (ids.length === 0) return { links, oddTrees };
  await checkObjects(git, 'commit', ids, (id, raw) => links.set(id, parseLinks(raw)));
  const comparisons = [...links].map(([id, { parents }]) => ({ id, parent: parents[0] }));
  const trees = new Set<string>();
  const blobs = new Set<string>();
  // A new commit may share an odd directory with an old one.
  for (const old of new Set(comparisons.flatMap(({ parent }) => (parent && !links.has(parent) ? parent : []))))
    for (const tree of await treesOf(git, old)) trees.add(tree);
  const commits = links.entries();
  for await (const changes of readRawChanges(git, comparisons, ['-t', '--no-renames'])) {
    const [commit, { tree }] = commits.next().value as [string, CommitLinks];
    for (const { path, mode, id } of changes.map(({ after }) => after).reverse()) {
      if (mode === NO_MODE) continue;
      refuseBadPath(commit, path);
      if (mode === DIRECTORY_MODE) trees.add(id);
      else if (mode !== GIT_MODES.submodule) blobs.add(id);
    }
    trees.add(tree);
  }
  await Promise.all([
    checkObjects(git, 'tree', trees, (id, raw) => oddTrees.add(id, raw)),
    checkObjects(git, 'blob', blobs),
  ]);
  return { links, oddTrees };
}
