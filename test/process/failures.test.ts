// The failure of a program or of a read is never taken for an empty answer.
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { bin, TestSite } from '../support/site.js';

async function gitTree() {
  const site = new TestSite();
  site.cwd = join(site.root, 'tree');
  site.write('.gitignore', '*.gen\n');
  site.write('kept.gen', 'tracked, though ignored\n');
  await site.sh('git init -q; git add -f .');
  return site;
}

test.each([
  ['a corrupt index', 'echo junk > .git/index', /index file/],
  ['a damaged repository inside another', 'git init -q ..; rm .git/HEAD', /not a git repository/],
  ['a link to nowhere', 'rm -r .git; ln -s gone .git', /not a git repository/],
  ['dubious ownership', 'export GIT_TEST_ASSUME_DIFFERENT_OWNER=1 GIT_CONFIG_NOSYSTEM=1', /dubious ownership/],
  [
    'no git',
    `mkdir ../only; ln -s ${process.execPath} ../only/node; PATH=${bin}:$HOME/only`,
    /git program cannot be run/,
  ],
])('init with %s is refused, and leaves nothing', async (_, damage, cause) => {
  const site = await gitTree();
  expect(await site.refused(`${damage}; aegis init`)).toMatch(cause);
  expect(readdirSync(site.cwd).sort()).toEqual(['.git', '.gitignore', 'kept.gen']);
  expect(existsSync(site.home)).toBe(false);
});

test('a tool that is killed or missing is not said to have found nothing', async () => {
  const site = await gitTree();
  await site.sh('aegis init; aegis start Look');
  expect(await site.sh('aegrep tracked')).toContain('kept.gen');
  const fake = site.write(`${site.root}/fake/grep`, '#!/bin/sh\nkill -KILL $$\n', 0o755);
  expect(await site.refused(`PATH=${dirname(fake)}:$PATH aegrep tracked`)).toContain('SIGKILL');
  expect(await site.refused("aefind . -execute no-such-program {} ';'")).toContain('cannot run no-such-program');
});

test('GBS refuses a switch file whose settings it cannot read back', async () => {
  const site = new TestSite();
  site.write('switch.gbs.sh', 'trap true EXIT\n');
  expect(await site.refused('mkdir dev sysbuild; gbssysbuild')).toContain('could not be read back');
});
