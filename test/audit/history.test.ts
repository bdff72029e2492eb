// aeannotate, aediff, aebisect and file-history, on a history with a rename.
import { beforeAll, expect, test } from 'vitest';
import { TestSite } from '../support/site.js';
import { newTeam } from './team.js';

const site = new TestSite();
site.env.AEGIS_PROJECT = 'tally';

beforeAll(async () => {
  await site.sh('aegis site start');
  const { complete } = await newTeam(site.home, 'tally');
  await complete({
    brief: 'Start',
    files: { 'aegis.conf': 'build_command = "cat *.c > built";\n', 'old.c': 'one\ntwo\n' },
  });
  await complete({ brief: 'Add three', files: { 'old.c': 'one\ntwo\nthree\n', notes: 'x\n' } });
  await complete({ brief: 'Rename', files: { 'new.c': 'zero\none\ntwo\nthree\n' }, from: { 'new.c': 'old.c' } });
  await complete({ brief: 'Break it', files: { 'new.c': 'zero\n  one\nbug\nthree\n' } });
  await complete({ brief: 'Notes', files: { notes: 'y\n' } });
  await site.sh('aegis audit bundle -o bundle');
});

test('aeannotate follows a rename, and names the reviewer of each line', async () => {
  expect(await site.sh('aeannotate new.c -file-statistics')).toMatch(
    /D003 +ann +bo +1 {2}zero\n.* D004 +ann +bo +2 {4}one\n +3 {2}bug\n.* D002 .*three.* 1 {2}notes\n$/s,
  );
  const versions = async (options: string) =>
    (await site.json(`aeannotate new.c ${options}`)).map(({ version }) => version);
  expect(await versions('--diff-option=-w')).toEqual(['D003', 'D001', 'D004', 'D002']);
  expect(await versions('--bundle bundle --at D3')).toEqual(['D003', 'D001', 'D001', 'D002']);
  expect(await site.sh(`aeannotate -col '\${change brief_description}' What 12 new.c`)).toMatch(
    /^What +Line.*^Add three +4 {2}three/ms,
  );
  expect(await site.refused('aeannotate old.c')).toContain('there is no file old.c in D005');
  expect(await site.refused('aeannotate new.c --diff-option=-E')).toContain('not -E');
});

test('file-history lists each version under the name that it had', async () => {
  const rows = await site.json('aegis file-history new.c');
  expect(rows.map(({ version, action, path }) => `${version} ${action} ${path}`)).toEqual([
    'D004 modify new.c',
    'D003 move new.c',
    'D002 modify old.c',
    'D001 create old.c',
  ]);
});

test('aediff compares any two versions, through a rename, and exits 0 when they differ', async () => {
  expect(await site.sh('aediff new.c -c D1 -delta 3')).toBe('0a1\n> zero\n2a4\n> three\n');
  expect(await site.sh('aediff -c 12 -bl -ignore-all-space -u new.c')).toMatch(
    /^--- new.c\t\(D003\)\n\+\+\+ new.c\t\(D005\)\n.*-two\n\+bug\n/s,
  );
  expect(await site.sh('aediff -delta 0 -delta 1 old.c -command=cat')).toBe('one\ntwo\n');
  expect(await site.refused('aediff absent -delta 1')).toContain('is in neither');
});

test('aebisect builds each delta that it tries, and finds the one that changed the result', async () => {
  expect(await site.sh('aebisect -del 1 -del 5 -- grep -q bug built')).toBe(
    'The result changes from 1 to 0 between D003 and D004.\nD004 is change 13: Break it\n',
  );
  expect((await site.try('aebisect -del 1 -del 5 -nobuild -- test -f built')).status).toBe(2);
  expect(await site.refused('aebisect -del 1 -- true')).toContain('two different deltas');
});
