import { expect, test } from 'vitest';
import { awkwardHistory, scratchRepository } from '../../test/support/scratch-repository.js';
import { firstParentLine, gitIn, readCommits, tagName } from './index.js';
import { isRefusedByGit } from './names.js';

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
  const blob = git('hash-object', '-w', '/dev/null').toString().trim();
  for (const name of [
    '',
    'a b',
    '.a..b.',
    '/a//.b/',
    'x.lock',
    'a@{1}',
    'a\nb',
    `${'a'.repeat(49)}.${'é'.repeat(150)}`,
  ])
    git('update-ref', `refs/tags/${tagName(name)}`, blob);
});

test.each([
  ['git~1/hooks/x', 'plain', true],
  ['a/.GIT. /x', 'plain', true],
  ['a\\.git\\x', 'plain', true],
  ['.g\u200cit/x', 'plain', true],
  ['.git::$INDEX_ALLOCATION/x', 'plain', true],
  ['a/.gitmodules', 'symlink', true],
  ['.gitmodules/x', 'plain', true],
  ['.gitmodules', 'plain', false],
  ['.github/git~10/a.git', 'symlink', false],
])('whether git refuses %j as %s', (path, mode, isRefused) =>
  expect(isRefusedByGit({ path, mode, blob: 'x' })).toBe(isRefused),
);
