// Checks all that some commits bring, before any of it is recorded: each object against its id, and each path.
import { Problem } from '../../events/problem.js';
import { type CommitLinks, parseLinks } from './commit.js';
import { GIT_MODES } from './names.js';
import { GitObjects, objectHash } from './objects.js';
import { OddTrees } from './odd-trees.js';
import { NO_MODE, readRawChanges, refuseBadPath } from './read-history.js';
import { type Git, gitLines } from './run-git.js';

const DIRECTORY_MODE = '040000';

export interface CheckedCommits {
  /** In the order given. */
  readonly links: ReadonlyMap<string, CommitLinks>;
  readonly oddTrees: OddTrees;
}

/** Gives each object to `take`, apart from blobs, which may be too large to hold. */
export async function checkObjects(
  git: Git,
  wanted: string,
  ids: Iterable<string>,
  take?: (id: string, raw: Buffer) => void,
): Promise<void> {
  const objects = new GitObjects(git);
  try {
    for await (const { id, type, size, stream } of objects.read([...ids])) {
      const hash = objectHash(wanted, size, id);
      const pieces: Uint8Array[] = [];
      for await (const piece of stream) {
        hash.update(piece);
        if (take) pieces.push(piece);
      }
      if (hash.digest('hex') !== id)
        throw new Problem(
          type === wanted ? `${type} ${id} does not match its id` : `${type} ${id} is used as a ${wanted}`,
          'The repository is damaged. Check it with git fsck, or make a new clone.',
        );
      take?.(id, Buffer.concat(pieces));
    }
  } finally {
    await objects.close();
  }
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
