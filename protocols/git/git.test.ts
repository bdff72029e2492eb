import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchRepository } from '../../test/support/scratch-repository.js';
import { collect, contentOf } from '../exchange/index.js';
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

function awkwardHistory() {
  const repository = scratchRepository();
  const { directory, git, feed, commit } = repository;
  const remove = (path: string) => rmSync(join(directory, path), { recursive: true });
  commit('Start', { a: 'one\ntwo\n', '"q" \n\uefe9': '\0', 'go.sh': '', ' x': 'x' });
  git('tag', '-a', '-m', 'First', 'v1');
  commit('Empty\n\nWith a body.');
  remove('a');
  commit('File to directory', { 'a/b': 'one\ntwo\n' });
  git('checkout', '-b', 'side');
  commit('Aside', { side: 's' });
  git('checkout', 'main');
  remove('a');
  symlinkSync('go.sh', join(directory, 'a'));
  chmodSync(join(directory, 'go.sh'), 0o755);
  commit('Directory to link');
  git('merge', '--no-ff', '-m', 'Merge', 'side');
  git('update-index', '--add', '--cacheinfo', `160000,${'12'.repeat(20)},lib`);
  feed(Buffer.from('Größe', 'latin1'), '-c', 'i18n.commitEncoding=ISO-8859-1', 'commit', '--author=A <a@b>', '-F', '-');
  // `git commit` would mend this message, so the object is made directly.
  const [tree, parent] = git('rev-parse', 'HEAD^{tree}', 'HEAD').toString().split('\n');
  const raw = `tree ${tree}\nparent ${parent}\nauthor <a@b> 5 +0000\ncommitter B <b@c> 6 -0130\n\ncaf\xe9\n`;
  const id = feed(Buffer.from(raw, 'latin1'), 'hash-object', '-t', 'commit', '--literally', '-w', '--stdin');
  git('update-ref', ref, id.toString().trim());
  return repository;
}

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

test('a rewritten branch and a missing one are refused', async () => {
  const git = gitIn(scratchRepository().directory, process.env);
  await expect(readCommits(git, ['a'], 'b').next()).rejects.toThrow('first-parent line');
  await expect(firstParentLine(git, 'absent')).rejects.toThrow('git rev-list failed');
});

test('any delta name makes a tag that git allows', () => {
  const { git } = scratchRepository();
  for (const name of ['', 'a b', '.a..b.', '/a//.b/', 'x.lock', 'a@{1}', 'a\nb'])
    git('check-ref-format', `refs/tags/${tagName(name)}`);
});
