import { expect, test } from 'vitest';
import { awkwardHistory, scratchRepository } from '../../test/support/scratch-repository.js';
import { collect } from '../collect.js';
import { contentOf } from '../exchange/index.js';
import {
  firstParentLine,
  type GitFile,
  GitObjects,
  gitIn,
  readCommits,
  readTags,
  tagName,
  writeFastImport,
} from './index.js';

const ref = 'refs/heads/main';

async function copy(from: string, to: string, until: string, resume?: { after: string; parent: string }) {
  const git = gitIn(from, process.env);
  const objects = new GitObjects(git);
  const tags = [...(await readTags(git))];
  async function* commits() {
    for await (const commit of readCommits(git, await firstParentLine(git, until), resume?.after)) {
      yield {
        ...commit,
        removed: commit.changes.flatMap(({ before }) => before?.path ?? []),
        written: commit.changes.flatMap(({ after }) => after ?? []),
        tags: tags.filter(([, id]) => id === commit.id).map(([name]) => name),
      };
    }
  }
  async function open({ id, mode }: GitFile) {
    let bytes: Buffer = Buffer.from(id);
    if (mode !== 'submodule') for await (const { stream } of objects.read([id])) bytes = await collect(stream);
    return contentOf(bytes);
  }
  const stream = writeFastImport(commits(), open, { ref, parent: resume?.parent });
  const ids = await collect(gitIn(to, process.env)(['fast-import', '--quiet'], stream)).finally(() => objects.close());
  return ids.toString().trim().split('\n');
}

test('every tree, author, date and message comes back, over two runs', async () => {
  const source = awkwardHistory();
  const target = scratchRepository();
  const first = await copy(source.directory, target.directory, 'HEAD~3');
  const after = source.git('rev-parse', 'HEAD~3').toString().trim();
  await copy(source.directory, target.directory, 'HEAD', { after, parent: first.at(-1) ?? '' });
  const log = ({ git }: typeof source) =>
    git('log', '--first-parent', '--date=raw', '--format=%T %an %ae %ad %cn %cd %B').toString('latin1');
  expect(log(target)).toBe(log(source));
  expect(target.git('rev-parse', 'v1')).toEqual(source.git('rev-parse', 'v1^{commit}'));
});

test('renames are seen, and old encodings are read', async () => {
  const git = gitIn(awkwardHistory().directory, process.env);
  const commits = [];
  for await (const commit of readCommits(git, await firstParentLine(git))) commits.push(commit);
  expect(commits[2]?.changes).toMatchObject([{ before: { path: 'a' }, after: { path: 'a/b' } }]);
  expect(commits.slice(-2).map(({ message }) => message)).toEqual(['Größe\n', 'caf\uefe9\n']);
});

test('a missing branch is refused', async () => {
  const git = gitIn(scratchRepository().directory, process.env);
  await expect(firstParentLine(git, 'absent')).rejects.toThrow('git rev-list failed');
});

test('any delta name makes a tag that git allows', () => {
  const { git } = scratchRepository();
  for (const name of ['', 'a b', '.a..b.', '/a//.b/', 'x.lock', 'a@{1}', 'a\nb'])
    git('check-ref-format', `refs/tags/${tagName(name)}`);
});
