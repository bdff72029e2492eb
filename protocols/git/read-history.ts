// Reads first-parent history through git's plumbing commands, whose output does not depend on the user's settings.
import { bytesToText } from '../../events/byte-text.js';
import type { Mode } from '../../events/model/types.js';
import { pathFault } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import { collect } from '../collect.js';
import { ByteReader } from '../exchange/byte-reader.js';
import { shown } from '../exchange/path-checks.js';
import { type CommitText, parseCommit } from './commit.js';
import { modeFromGit } from './names.js';
import { GitObjects } from './objects.js';
import type { Git } from './run-git.js';

export interface GitFile {
  readonly path: string;
  readonly mode: Mode;
  /** A blob for `GitObjects.read`. For a submodule, the commit that it names, which serves as its content. */
  readonly id: string;
}

/** A rename has both sides, with different paths. Remove every `before` first, since a directory may replace a file. */
export interface GitChange {
  readonly before?: GitFile;
  readonly after?: GitFile;
}

export interface GitCommit extends CommitText {
  readonly id: string;
  readonly tree: string;
  /** The differences from the first parent. */
  readonly changes: readonly GitChange[];
}

const lines = async (output: AsyncIterable<Uint8Array>) =>
  bytesToText(await collect(output))
    .split('\n')
    .slice(0, -1);

/** The commits on the first-parent line of `ref`, oldest first. */
export function firstParentLine(git: Git, ref = 'HEAD'): Promise<string[]> {
  return lines(git(['rev-list', '--first-parent', '--reverse', '--end-of-options', ref, '--']));
}

export const readCommitText = async (git: Git, id: string): Promise<CommitText> =>
  parseCommit(await collect(git(['cat-file', 'commit', id])), id);

/** Each tag's name, and the commit that it resolves to. */
export async function readTags(git: Git): Promise<Map<string, string>> {
  const names = await lines(git(['for-each-ref', '--format=%(refname)', 'refs/tags']));
  const ids = await lines(
    git(
      ['cat-file', '--batch-check=%(objectname)'],
      names.map((name) => Buffer.from(`${name}^{commit}\n`)),
    ),
  );
  const tags = names.map((name, index) => [name.slice('refs/tags/'.length), ids[index] ?? ''] as const);
  return new Map(tags.filter(([, id]) => /^[0-9a-f]+$/.test(id)));
}

/** Reads the commits of a `firstParentLine`. To resume an import, pass the last imported commit as `after`. */
export async function* readCommits(git: Git, line: readonly string[], after?: string): AsyncGenerator<GitCommit> {
  const start = after === undefined ? 0 : line.indexOf(after) + 1;
  if (after !== undefined && start === 0) {
    throw new Problem(
      `commit ${after}, where the last import ended, is not on this branch's first-parent line`,
      'The branch was rewritten, or is another one. Import it into a new project.',
    );
  }
  const ids = line.slice(start);
  const pairs = ids.map((id, index) => `${[id, line[start + index - 1]].join(' ').trim()}\n`);
  const options = [
    '--stdin',
    '-r',
    '-z',
    '--raw',
    '--root',
    '--always',
    '-M',
    '--no-abbrev',
    '--ignore-submodules=none',
  ];
  const diffs = new ByteReader(git(['diff-tree', ...options], [Buffer.from(pairs.join(''))]));
  const objects = new GitObjects(git);
  try {
    for await (const { id, stream } of objects.read(ids)) {
      const commit = parseCommit(await collect(stream), id);
      yield { id, ...commit, changes: await takeChanges(diffs, id) };
    }
  } finally {
    await Promise.all([diffs.close(), objects.close()]);
  }
}

async function takeChanges(diffs: ByteReader, commit: string): Promise<GitChange[]> {
  const field = async () => bytesToText((await diffs.takeUntil(0)) ?? Buffer.alloc(0));
  if ((await field()) !== commit) throw new Problem(`git did not list the files of commit ${commit}`, 'Run: git fsck');
  const file = (path: string, mode: string, id: string) => {
    const fault = pathFault(path);
    if (fault)
      throw new Problem(`in commit ${commit}, ${shown(path)} ${fault}`, 'Import a copy of the history without it.');
    return mode === '000000' ? undefined : { path, mode: modeFromGit(mode), id };
  };
  const changes: GitChange[] = [];
  while ((await diffs.peek(1)).toString() === ':') {
    const [oldMode = '', newMode = '', oldId = '', newId = '', status = ''] = (await field()).slice(1).split(' ');
    const oldPath = await field();
    const newPath = status.startsWith('R') ? await field() : oldPath;
    changes.push({ before: file(oldPath, oldMode, oldId), after: file(newPath, newMode, newId) });
  }
  return changes;
}
