// aeannotate, aediff, aebisect and file-history, on a history with a rename.
import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { beforeAll, expect, test } from 'vitest';
import { changeNumbers } from '../../events/model/tables.js';
import { openBundleFile } from '../../services/audit/bundle-file.js';
import { History } from '../../services/audit/history.js';
import { scratchRows } from '../../services/audit/scratch-rows.js';
import { TestSite } from '../support/site.js';
import { newTeam, projectAs } from './team.js';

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

test('a history too long for memory gives the same rows, and leaves no file', async () => {
  const scratch = () => readdirSync(tmpdir()).filter((name) => name.startsWith(`aegis-replay-${process.pid}-`));
  const rowsWith = async (maxRowsInMemory: number) => {
    const history = await History.load(openBundleFile(`${site.cwd}/bundle`), {
      judge: true,
      rows: scratchRows(maxRowsInMemory),
    });
    const rows = [];
    for (const position of [history.size >> 1, history.size])
      for await (const row of history.snapshot(position).rows({ prefix: changeNumbers.prefix(), reverse: true }))
        rows.push(row);
    await expect.poll(() => scratch().length).toBe(maxRowsInMemory < 1000 ? 1 : 0);
    await history.close();
    return rows;
  };
  const inMemory = await rowsWith(1_000_000);
  expect(inMemory.length).toBeGreaterThan(5);
  expect(await rowsWith(20)).toEqual(inMemory);
  expect(scratch()).toEqual([]);
});

test('open changes are listed in pages, however far apart their numbers are', async () => {
  await site.sh(`for n in 99 100 250 1000 20000; do
    echo 'brief_description = "Open"; cause = internal_bug;' | aegis -nc $n -p tally -file -; done; aegis -ncu 250`);
  const project = await projectAs(site.home, 'tally', 'ann');
  const numbers = async (page) =>
    (await project.query('changes', { branch: project.branch.id, open: true, ...page })).map(({ number }) => number);
  expect(await numbers({})).toEqual([99, 100, 1000, 20000]);
  expect(await numbers({ after: 99, limit: 2 })).toEqual([100, 1000]);
  expect(await numbers({ after: 1000, reverse: true })).toEqual([100, 99]);
});
