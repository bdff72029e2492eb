// What real git makes of many merges, from one repository and a few runs of git.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { gitSandbox } from './git-sandbox.js';
import type { Tree } from './random-trees.js';

const GIT_MODES = { plain: '100644', executable: '100755', symlink: '120000' };

const data = (text: string) => `data ${Buffer.byteLength(text)}\n${text}\n`;

function commit(branch: string, tree: Tree, parent?: string) {
  const files = [...tree].map(([path, { text, mode }]) => `M ${GIT_MODES[mode]} inline ${path}\n${data(text)}`);
  const from = parent ? `from refs/heads/${parent}\n` : '';
  const header = `commit refs/heads/${branch}\ncommitter Ann <ann@example.org> 0 +0000\n${data(branch)}`;
  return `${header}${from}deleteall\n${files.join('')}\n`;
}

/** For each merge, the lines of `git ls-tree -r` for its result, or undefined if it has a conflict. */
export function gitMerges(merges: Record<'base' | 'ours' | 'theirs', Tree>[]) {
  const { root, emptyRepository } = gitSandbox();
  emptyRepository('.git');
  const git = (args: string[], input = '') => execFileSync('git', args, { cwd: root, input, maxBuffer: 2 ** 30 });
  const commits = merges.flatMap(({ base, ours, theirs }, index) => [
    commit(`base${index}`, base),
    commit(`ours${index}`, ours, `base${index}`),
    commit(`theirs${index}`, theirs, `base${index}`),
  ]);
  git(['fast-import', '--quiet'], commits.join(''));
  return merges.map((_, index) => {
    let tree: string;
    try {
      tree = String(git(['merge-tree', '--write-tree', `ours${index}`, `theirs${index}`])).trim();
    } catch (error) {
      if (error.status === 1 && String(error.stdout).includes('CONFLICT')) return undefined;
      throw error;
    }
    return String(git(['ls-tree', '-r', tree]))
      .split('\n')
      .filter(Boolean)
      .sort();
  });
}

/** The same lines for a tree of ours. */
export function listingOf(tree: Tree) {
  const idOf = (text: string) =>
    createHash('sha1')
      .update(`blob ${Buffer.byteLength(text)}\0${text}`)
      .digest('hex');
  return [...tree].map(([path, { text, mode }]) => `${GIT_MODES[mode]} blob ${idOf(text)}\t${path}`).sort();
}
