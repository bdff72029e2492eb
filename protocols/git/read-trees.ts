// Reads whole trees.
import { bytesToText } from '../../events/byte-text.js';
import { collect } from '../collect.js';
import { modeFromGit } from './names.js';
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
