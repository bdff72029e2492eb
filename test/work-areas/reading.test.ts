import { existsSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { withLongOptions } from '../../services/classic/commands/grep-options.js';
import { TestSite } from '../support/site.js';

const site = new TestSite();
const LATIN = "$'caf\\xe9'";
const briefs = async (words: string) => (await site.json(`aegis log ${words}`)).map(({ brief }) => brief);
const changed = async (words: string) =>
  (await site.json(`aegis diff ${words}`)).map(({ from, path }) => `${from} ${path}`);

beforeAll(async () => {
  site.cwd = `${site.root}/till`;
  site.write('old/a.txt', 'One\ntwo\nthree two\n-v\ntwos\n');
  await site.sh(`git init -q; commit() { git add -A; git -c user.name="$1" -c user.email="$1@example.org" commit -qm "$2"; }
    echo 12 >gone; printf 'two \\033]0;title\\007\\n' >escape; echo two >${LATIN}; commit kim first; git tag v1
    echo four >>old/a.txt; commit lee edit
    mv old new; rm gone; commit kim move; git tag v2
    echo x >other; commit lee other
    aegis git import . ; aegis checkout -p till --adopt .`);
});

test('log follows a file and a directory through a rename, and finds a file that is gone', async () => {
  expect(await briefs('new/a.txt')).toEqual(['move', 'edit', 'first']);
  expect(await briefs('new -n 2')).toEqual(['move', 'edit']);
  expect(await briefs('gone other')).toEqual(['other', 'move', 'first']);
  expect(await site.refused('aegis log typo')).toContain('never had typo');
});

test('log selects by author, and shows only the edits to the named files', async () => {
  expect(await briefs('--author LEE@example')).toEqual(['other', 'edit']);
  expect(await briefs('--author lee new')).toEqual(['edit']);
  const patch = await site.sh('aegis log --patch new');
  expect(patch).toMatch(/rename to new\/a.txt.*\+four.*\+One/s);
  expect(patch).not.toContain('gone');
});

test('diff compares two deltas, and pairs renamed files', async () => {
  for (const range of ['v1 v2', 'v1..v2', '1 3'])
    expect(await changed(range)).toEqual(['gone gone', 'old/a.txt new/a.txt']);
  expect(await changed('v2..')).toEqual(['null other']);
  expect(await site.sh('aegis diff v1 v2 new --stat')).toBe('    +1     -0  old/a.txt => new/a.txt\n');
  expect(await site.refused('aegis diff v1 v9')).toContain('no delta v9');
});

test('diff takes files that exist as files, whatever they are called', async () => {
  expect(await site.sh('touch v1 v2 a..b; aegis diff v1 v2 --terse; aegis diff a..b --terse; rm v1 v2 a..b')).toBe(
    'v1\nv2\na..b\n',
  );
});

test.each([
  '-in one',
  '-rl two',
  '-L two',
  '-nw two',
  '-vc two',
  '-c 12',
  '-e -v -e One',
  "-Eoh 't.o|x$'",
  '-Fx two',
  '-hH x',
  '-nA1 -B 1 three',
  '-C 1 three',
])('aegrep %s gives what grep does', async (words) => {
  expect(await site.sh(`aegrep ${words}`)).toBe(
    await site.sh(`grep -H ${words} ${LATIN} escape new/a.txt other || true`),
  );
});

test('aegrep -q answers with its status, and paths narrow the search', async () => {
  expect(await site.sh('aegrep -q One; aegrep -q absent || echo no; aegrep -l two new')).toBe('no\nnew/a.txt\n');
});

test.each([
  ['-c 12 x', '-c 12 x'],
  ['x -C 12', 'x -C 12'],
  ['-ln -ic -p till x', '-ln -ic -p till x'],
  ['-c -c 12 -C12 x', '--count -c 12 --context=12 x'],
  ['-h', '--help'],
])("aegrep %s keeps Aegis's meaning", (typed, meant) => {
  expect(withLongOptions(typed.split(' ')).join(' ')).toBe(meant);
});

test('no command sends the escapes in a file to a terminal', async () => {
  const commands =
    'aeannotate escape; aegrep --color two; aegis copy-file escape -o -; aegis log --patch escape --no-pager';
  const shown = await site.sh(`script -qec '${commands}' /dev/null`);
  expect(shown.split('?]0;title?')).toHaveLength(5);
  expect(await site.sh('aegis copy-file escape -o -')).toContain('\x1b]0;title');
});

test('the file commands can name a file that is not UTF-8', async () => {
  expect(await briefs(LATIN)).toEqual(['first']);
  await site.sh(`aegis start Names; aegis copy-file ${LATIN}; aeannotate ${LATIN}; aegis copy-file-undo ${LATIN}
    aegis move-file ${LATIN} ${LATIN}2; aegis new-file ${LATIN}3; test -f ${LATIN}2; test -f ${LATIN}3`);
  expect((await site.json('aegis status')).files.map(({ path }) => path)).toEqual([
    'aegis.conf',
    'caf\uefe92',
    'caf\uefe93',
  ]);
});

test('one login is the default site, and no local site is started', async () => {
  const guest = new TestSite();
  delete guest.env.AEGIS_USER;
  expect(await guest.refused('aegis status')).toContain('there is no project yet');
  const invitation = await site.sh('aegis new-developer kim; aegis site invite --user kim');
  await guest.sh(`aegis login ${invitation.trim()}; aegis key rotate`);
  expect(await guest.json('aegis log -p till')).toHaveLength(4);
  expect(await guest.refused('aegis site status')).toContain('there is none');
  expect(existsSync(`${guest.home}/site.json`)).toBe(false);
});
