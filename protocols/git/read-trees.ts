// Reads whole trees.
import { bytesToText } from '../../events/byte-text.js';
import { collect } from '../collect.js';
import { GIT_MODES, modeFromGit } from './names.js';
import { GitObjects } from './objects.js';
import type { GitFile } from './read-history.js';
import type { Git } from './run-git.js';

export async function readTree(git: Git, commit: string): Promise<GitFile[]> {
  const listing = bytesToText(await collect(git(['ls-tree', '-r', '-z', '--full-tree', commit])));
  return [...listing.matchAll(/(\d+) \w+ (\w+)\t([^\0]*)\0/g)].map(([, mode = '', id = '', path = '']) => ({
    path,
    mode: modeFromGit(mode),
    id,
  }));
}

const DIRECTORY_MODE = '40000';
/** Prefixing a 1 distinguishes a mode with a leading zero from the same mode without one. */
const USUAL_MODES = new Set(
  [...Object.values(GIT_MODES), DIRECTORY_MODE].map((mode) => Number.parseInt(`1${mode}`, 8)),
);
const SPACE = 0x20;

/**
 * Finds tree entries that old tools wrote and git no longer does: a mode such as 100664, or an empty directory. Such a
 * tree is exported with a different id. Git's listings normalise modes, so the trees are read raw.
 */
export async function readOddEntries(git: Git, commits: readonly string[], after?: string): Promise<string[]> {
  const range = [commits.at(-1) ?? '', ...(after ? [`^${after}`] : [])];
  const listing = await collect(git(['rev-list', '--first-parent', '--objects', '--filter=blob:none', ...range]));
  // A tree's line has a space and then its path, which is empty for the root. A commit's line has only the id.
  const directories = new Map(
    [...bytesToText(listing).matchAll(/^([0-9a-f]{40,64}) (.*)$/gm)].map(([, id = '', path = '']) => [id, path]),
  );
  const odd = new Set<string>();
  const objects = new GitObjects(git);
  try {
    for await (const { id, stream } of objects.read([...directories.keys()])) {
      const tree = await collect(stream);
      const directory = directories.get(id);
      if (tree.length === 0 && directory) odd.add(`${directory}/ (empty)`);
      for (let at = 0; at < tree.length; at += 1 + id.length / 2) {
        const start = at;
        let mode = 1;
        while (at < tree.length && tree[at] !== SPACE) {
          mode = mode * 8 + (tree.readUInt8(at) & 7);
          at++;
        }
        const space = at;
        while (at < tree.length && tree[at] !== 0) at++;
        if (USUAL_MODES.has(mode)) continue;
        const name = bytesToText(tree.subarray(space + 1, at));
        odd.add(`${directory ? `${directory}/` : ''}${name} (${tree.toString('latin1', start, space)})`);
      }
    }
  } finally {
    await objects.close();
  }
  return [...odd];
}
