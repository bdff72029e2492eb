// CODEOWNERS patterns match as git's ignore patterns do, apart from the exceptions that GitHub documents.
import { expect, test } from 'vitest';
import { ownedPaths, parseCodeOwners } from '../../protocols/git/code-owners.js';
import { chance } from '../support/chance.js';
import { gitSandbox, seeds } from '../work-areas/git-sandbox.js';

const ownersOf = (text: string, path: string) =>
  [...ownedPaths(parseCodeOwners(text), [path]).keys()].flatMap(({ owners }) => owners);

test.each([
  ['docs/* @a', 'docs/one.md', ['@a']],
  ['docs/* @a', 'docs/deep/one.md', []],
  ['* @a\n/apps/github', 'apps/github/x', []],
  ['*.js @a\n/src/ @b @c # not @d', 'src/x.js', ['@b', '@c']],
  ['/src/ @b\n*.js @a', 'src/x.js', ['@a']],
  ['pages/[id].ts @a', 'pages/[id].ts', ['@a']],
  ['pages/[id].ts @a', 'pages/i.ts', []],
  ['my\\ file @a', 'x/my file', ['@a']],
  ['  # * @a\r\n\r\n\tx\t@b\r\n', 'x', ['@b']],
  ['* @a\n!x @b', 'x', ['@a']],
  ['README @a', 'readme', []],
  ['/ @a', 'deep/x', ['@a']],
  ['/док?? @a', 'доки/x', ['@a']],
])('%j gives %s to %j', (text, path, owners) => {
  expect(ownersOf(text, path)).toEqual(owners);
});

test.each(seeds(3))('seed %i: a pattern owns the files that git would ignore for it', (seed) => {
  const below = chance(seed);
  const pick = (items: string[]) => items[below(items.length)];
  const { write, git, emptyRepository } = gitSandbox();
  emptyRepository('r/.git');
  const directories = () => Array.from({ length: below(4) }, () => `${pick(['a', 'b', 'ab', 'é'])}/`).join('');
  const paths = [...new Set(Array.from({ length: 60 }, () => directories() + pick(['a.c', 'b.c', 'x', 'ax'])))];
  for (const path of paths) write(`r/${path}`, '');
  for (let round = 0; round < 40; round++) {
    const parts = Array.from({ length: 1 + below(3) }, () => pick(['a', 'b', 'a*', '*', '**', '?', '*.c', 'x', 'é']));
    const pattern = pick(['', '/']) + parts.join('/') + pick(['', '', '/']);
    if (pattern.endsWith('/*')) continue;
    const ignored = git('r', 'ls-files', '-z', '--others', '--ignored', '--exclude', pattern)
      .split('\0')
      .filter(Boolean);
    const owned = paths.filter((path) => ownersOf(`${pattern} @a`, path).length > 0);
    expect(owned.sort(), pattern).toEqual(ignored.sort());
  }
});
