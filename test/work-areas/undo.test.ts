// What commands discard, and how `undo` and `restore` give it back.
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const F = 'aefinish --no-new-test None';
const LINES = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n';
const site = new TestSite();
let projects = 0;

/** Another directory of the project lands an edit. */
const land = (script: string) =>
  site.sh(`aegis checkout ../other${projects}; cd ../other${projects}; aegis start Other; ${script}; ${F}`);
const filesOf = async (number: number) => (await site.json(`aegis status -c ${number}`)).files.map(({ path }) => path);

beforeEach(async () => {
  projects += 1;
  site.cwd = join(site.root, `p${projects}`);
  mkdirSync(site.cwd);
  site.write('poem', LINES);
  site.write('d/e', 'e\n');
  site.write('aegis.conf', 'build_command = "sh $$HOME/build.sh";\n');
  site.write('../build.sh', 'if [ -n "$DURING" ]; then eval "$DURING"; fi\n');
  await site.sh('aegis init');
});

test('restore discards edits, recorded or not, and each undo goes one command further back', async () => {
  await site.sh('aegis start Edit; echo first >> poem; echo new > new; rm d/e; aegis save; echo second >> poem');
  await site.sh('aegis restore .');
  expect([site.read('poem'), site.read('d/e'), site.read('new')]).toEqual([LINES, 'e\n', 'new\n']);
  expect(await filesOf(11)).toEqual(['new']);
  await site.sh('echo third >> poem; aegis restore poem; aegis undo');
  expect(site.read('poem')).toBe(`${LINES}third\n`);
  await site.sh('aegis undo');
  expect(site.read('poem')).toBe(`${LINES}first\nsecond\n`);
  expect(await filesOf(11)).toEqual(['d/e', 'new', 'poem']);
  const list = await site.json('aegis undo --list');
  expect(list.map(({ command, undone }) => [command, undone])).toEqual([
    ['aegis undo', false],
    ['aegis undo', false],
    ['aegis restore poem', true],
    ['aegis restore .', true],
    ['aegis start', false],
  ]);
  expect(await site.refused('aegis restore nothing')).toContain('there is no file nothing');
});

test('a plain copy over an edited file can be undone too', async () => {
  await site.sh('echo mine >> d/e; aegis copy-file --independent --overwriting d/e');
  expect(site.read('d/e')).toBe('e\n');
  await site.sh('aegis undo');
  expect(site.read('d/e')).toBe('e\nmine\n');
});

test('a file name cannot send an escape sequence to the terminal', async () => {
  site.write('red\x1b[31m', 'x\n');
  const { stderr } = await site.try('aegis start Odd; aegis save; aegis restore red*; aegis undo');
  expect(stderr).toContain('restored red?[31m');
  expect(stderr).not.toContain('\x1b');
});

test('a file cannot be moved into the staging directory, where it would be deleted', async () => {
  expect(await site.refused('aegis start Odd; aegis move-file poem .aegis-0.tmp/1')).toContain('aegis uses that name');
  expect(site.read('poem')).toBe(LINES);
  expect(await filesOf(11)).toEqual([]);
});

test('undo takes an update back, conflict and all, and keeps what was typed since', async () => {
  await site.sh('aegis start Mine; sed -i s/one/mine/ poem');
  await land('sed -i s/one/theirs/ poem; echo f > d/f');
  await site.refused('aegis update');
  await site.sh('echo later >> poem; aegis undo');
  expect(existsSync(join(site.cwd, 'd/f'))).toBe(false);
  expect(site.read('poem')).toBe(`${LINES.replace('one', 'mine')}later\n`);
  expect((await site.json('aegis status')).conflicts).toEqual([]);
});

test('a conflict among edits that are in no change is shown, and follows them into one', async () => {
  await land('sed -i s/one/theirs/ poem; mkdir notes; echo plan > notes/plan');
  await site.refused('sed -i s/one/mine/ poem; echo mine > notes; aegis update');
  const { conflicts } = await site.json('aegis status');
  expect(conflicts.map(({ kind }) => kind).sort()).toEqual(['file-directory', 'text']);
  expect([site.read('notes.yours'), site.read('notes/plan')]).toEqual(['mine\n', 'plan\n']);
  expect(await site.refused(`aegis resolve notes.yours; aegis start Mine; ${F}`)).toContain('poem has a conflict');
  await site.sh(`aegis resolve poem --ours; ${F}`);
  expect(site.read('poem')).toBe(LINES.replace('one', 'mine'));
});

test.each([
  ['in no change', '', 'aegis start Mine'],
  ['in a change', 'aegis start Mine', ''],
])('a text conflict %s follows its marks into another file', async (_, before, after) => {
  await site.sh(before);
  await land('echo theirs > d/e');
  await site.refused('echo mine > d/e; aegis update');
  await site.sh(`(seq 100; cat d/e) > moved; rm d/e\n${after}\naegis build`);
  expect((await site.json('aegis status')).conflicts).toMatchObject([{ path: 'moved', kind: 'text' }]);
  expect(await site.refused(F)).toContain('moved has a conflict');
  await site.sh(`sed -i '/^[<=>]/d' moved; ${F}`);
});

test('an ignored file that the baseline displaced comes back as the side that is yours', async () => {
  await site.sh('echo local > .gitignore; echo mine > local; aegis start Mine');
  await land('echo theirs > local');
  await site.sh(`${F}; aegis undo; aegis resolve local --ours`);
  expect(site.read('local')).toBe('mine\n');
  expect(await site.refused('aegis revert 11')).toContain('local has edits that are in no change');
});

test('edits to a change that is submitted or given up never turn into conflict marks', async () => {
  await site.sh(
    `aegis start Edit; sed -i s/one/ONE/ poem; echo n > notes; ${F} --stop-at-review; sed -i s/ONE/1/ poem`,
  );
  expect(await site.refused('aegis switch --baseline')).toContain('aegis develop-end-undo');
  await site.sh('aegis develop-end-undo; aegis new-file-undo notes; aegis save; sed -i s/1/uno/ poem');
  expect(site.read('notes')).toBe('n\n');
  expect(await filesOf(11)).toEqual(['poem']);
  await site.sh('aegis develop-begin-undo');
  expect(site.read('poem')).toBe(LINES);
  await site.sh('aegis undo');
  expect(site.read('poem')).toBe(LINES.replace('one', 'uno'));
  expect(await site.json('aegis status')).toMatchObject({ change: 11, state: 'being_developed' });
});

test('a change that is given up while no directory holds it comes back too', async () => {
  await site.sh('aegis start Edit; echo x >> poem; aegis switch --baseline; aegis develop-begin-undo 11; aegis undo');
  expect(site.read('poem')).toBe(LINES);
  await site.sh('aegis switch 11');
  expect(site.read('poem')).toBe(`${LINES}x\n`);
});

test('a switch brings nothing into a change that it only passes through', async () => {
  await site.sh(`aegis start Older; aegis start Newer; echo local > .gitignore; echo K=1 > local
    aegis switch 11; aegis switch 12; aegis switch --baseline
    echo scratch > scratch; echo more >> poem; mv d/e moved; aegis switch 11; aegis switch 12; aegis switch --baseline`);
  expect([await filesOf(11), await filesOf(12)]).toEqual([[], ['.gitignore']]);
  expect(site.read('local')).toBe('K=1\n');
  const { stderr } = await site.try(`aegis switch 11; ${F}`);
  expect(stderr).toContain('aegis add scratch');
  expect(await filesOf(11)).toEqual(['moved', 'poem']);
});

test('what is typed in a development directory during a build outlives the directory', async () => {
  const attributes = site.write('../change.attr', 'brief_description = "Edit"; cause = chain;');
  site.env.AEGIS_PROJECT = `p${projects}`;
  try {
    await site.sh(`aegis -nc 20 -p p${projects} -file ${attributes}; aegis -db 20 -dir ../area`);
    const cwd = join(site.root, 'area');
    const during = 'echo typed >> poem; echo fresh > fresh';
    await site.sh(`aegis -cp d/e; echo x >> d/e; echo K=1 > .env; DURING='${during}' aegis build`, { cwd });
    expect((await site.try(F, { cwd })).stderr).toContain('aegis undo --directory');
    expect(existsSync(cwd)).toBe(false);
    await site.sh('aegis undo', { cwd: site.root });
    expect(['poem', 'fresh', '.env'].map((name) => site.read(join(cwd, name)))).toEqual([
      `${LINES}typed\n`,
      'fresh\n',
      'K=1\n',
    ]);

    rmSync(cwd, { recursive: true });
    await site.sh(`aegis -nc 21 -p p${projects} -file ${attributes}; aegis -db 21 -dir ../area; cd ../area
      aegis -cp poem; echo saved >> poem; aegis save; echo unsaved >> poem; cd ..; aegis -dbu 21; aegis undo`);
    expect(site.read(join(cwd, 'poem'))).toBe(`${LINES}saved\nunsaved\n`);
    expect(await filesOf(21)).toEqual(['poem']);
  } finally {
    site.env.AEGIS_PROJECT = undefined;
  }
});

test('what a killed build made is not taken for new work, and what is made afterwards is', async () => {
  await site.sh('aegis start Edit; echo x >> poem');
  await site.try(`sh -c 'DURING="echo half > product; kill -9 $$; sleep 5" exec aegis build'`);
  await site.sh('sleep 0.6; echo mine > mine; aegis save');
  expect(site.read('product')).toBe('half\n');
  expect(await filesOf(11)).toEqual(['mine', 'poem']);
});

test('old snapshots are pruned, and what the user or an earlier release put in rescued/ stays', async () => {
  const old = ['2020-01-01T000000.000Z-area.undo-3', '2020-01-01T000000.000Z-area'];
  for (const name of old) site.write(join(site.home, 'rescued', name, 'notes'), 'old\n');
  rmSync(join(site.home, 'undo-pruned.json'), { force: true });
  await site.sh('echo x >> poem; aegis restore poem');
  const kept = readdirSync(join(site.home, 'rescued'));
  expect(old.map((name) => kept.includes(name))).toEqual([false, true]);
  await site.sh('aegis undo');
  expect(site.read('poem')).toBe(`${LINES}x\n`);
});
