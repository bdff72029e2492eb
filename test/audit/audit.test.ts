// An auditor's commands, on a real site and on its bundle with no site.
import { existsSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { TestSite } from '../support/site.js';
import { newTeam } from './team.js';

const site = new TestSite();
const offline = { env: { AEGIS_PATH: `${site.root}/nowhere` } };
const NASTY = '=cmd() <script>alert(1)</script> "OPS-41", \u001b[2J';
const count = (last: string) => `${'/* a line that stays as it is */\n'.repeat(20)}${last}\n`;
const lines = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

beforeAll(async () => {
  await site.sh('aegis site start');
  const { ann, cy, complete, develop } = await newTeam(site.home, 'tally', { developerMayReview: true });
  await complete({ brief: 'First', files: { 'aegis.conf': 'build_command = "true";\n', 'src/count.c': count('one') } });
  await site.sh('aegis audit checkpoint -p tally -o kept');
  await complete({ brief: NASTY, files: { 'src/count.c': count('SOURCE_TWO'), 'test/t1.sh': 'true\n' } });
  const [own] = await develop({
    brief: 'Own',
    files: { 'src/tally.c': count('three') },
    from: { 'src/tally.c': 'src/count.c' },
  });
  await ann.act('review', own.review);
  await cy.act('integrate', own.integrate);
  const many = Object.fromEntries(Array.from({ length: 600 }, (_, n) => [`many/${n}`, `${n}\n`]));
  const [urgent] = await develop({ brief: 'Urgent', files: many });
  const emergency = { reason: ann.text('The site is down'), gates: ['review'] };
  await ann.act('integrate', [{ ...urgent.integrate[0], emergency }, ...urgent.integrate.slice(1)]);
  const [{ change }] = await develop({ brief: 'Given up', files: { idea: 'idea\n' } });
  await ann.act(
    'give up',
    ['UndoEndDevelop', 'UndoBeginDevelop', 'RemoveChange'].map((type) => ({ type, change })),
  );
  await site.sh('aegis audit bundle -p tally -o all.bundle; aegis audit bundle -p tally --no-contents -o bare.bundle');
});

test('history holds at the site, and from a bundle with no site', async () => {
  const { fingerprint } = await site.json('aegis site status');
  expect(await site.sh('aegis audit verify -p tally --checkpoint kept')).toContain(fingerprint);
  const found = await site.json(
    `aegis audit verify --bundle all.bundle --key ${fingerprint} --checkpoint kept`,
    offline,
  );
  expect(found).toMatchObject({ ok: true, fingerprint, contents: true, unchecked: [] });
  expect(await site.refused(`aegis audit verify --bundle all.bundle --key ${'0'.repeat(64)}`, offline)).toContain(
    'is not the key',
  );
  expect(existsSync(offline.env.AEGIS_PATH)).toBe(false);
});

test('a damaged bundle names its record, and other files are refused', async () => {
  const bytes = readFileSync(`${site.root}/all.bundle`);
  bytes[bytes.length - 200] ^= 1;
  site.write('flipped', bytes);
  expect(await site.refused('aegis audit verify --bundle flipped', offline)).toMatch(/record \d+, in bytes \d+ to \d+/);
  expect(await site.refused('aegis audit verify --bundle kept', offline)).toContain('no audit bundle');
  expect(await site.refused('aegis audit verify --bundle absent', offline)).toContain('cannot read absent');
});

test('a bundle without contents verifies, and says what it could not check', async () => {
  const bare = await site.json('aegis audit verify --bundle bare.bundle');
  const all = await site.json('aegis audit verify --bundle all.bundle');
  expect(bare).toMatchObject({ ok: true, root: all.root, contents: false, unchecked: [{ what: 'configuration' }] });
  expect(bare.blobs).toBeLessThan(all.blobs - 600);
});

test('the log gives one event a line, the same from a bundle, and replay shows what each changed', async () => {
  const log = await site.sh('aegis audit log -p tally --json');
  expect(await site.sh('aegis audit log --bundle all.bundle --json', offline)).toBe(log);
  expect(lines(log).find(({ type }) => type === 'ReviewPassed')).toMatchObject({ actor: 'bo', subject: 'tally.C10' });
  const replay = (filters: string) => site.sh(`aegis audit replay --bundle bare.bundle ${filters}`, offline);
  expect(await replay('-c 12 --file src/count.c')).toMatch(/FileMoved tally.C12\n {4}src\/count.c -> src\/tally.c/);
  const passes = lines(await replay('--user bo --kind review --since D1 --json'));
  expect(passes).toMatchObject([{ subject: 'tally.C11', effects: ['being_reviewed -> awaiting_integration'] }]);
  expect(await replay('--at D2')).not.toMatch(/C12|\p{Cc}\[/u);
});

test('the report puts exceptions first, lists every change, and reconciles the trees', async () => {
  const report = await site.json('aegis audit report --bundle all.bundle --since D1', offline);
  expect(report.exceptions.slice(0, 2)).toMatchObject([
    { kind: 'emergency', change: 'tally.C13', detail: expect.stringContaining('still owed') },
    { kind: 'self-review', change: 'tally.C12', who: 'ann' },
  ]);
  expect(report.changes).toMatchObject([
    { developers: ['ann'], reviewers: ['bo'], integrator: 'cy', tickets: ['OPS-41'], delta: 2 },
    { delta: 3 },
    { delta: 4 },
    { state: 'abandoned', brief: 'Given up' },
  ]);
  expect(report.trees).toMatchObject([{ deltas: 3, reconciled: true, closing: report.changes[2].tree }]);
  expect(report.roles).toContainEqual(expect.objectContaining({ user: 'bo', role: 'reviewer', until: null }));
  expect(await site.sh('aegis audit report -p tally')).toMatch(
    /Exceptions.*build-commands.*staff.*site-signed.*Changes \(5\)/s,
  );
});

test("users' text stays text in HTML and in a spreadsheet", async () => {
  const html = await site.sh('aegis audit report -p tally --format html');
  expect(html).toContain('<svg');
  expect(html).not.toMatch(/<script|src=|href=/);
  expect(await site.sh('aegis audit report -p tally --format csv')).toContain(
    `,"'=cmd() <script>alert(1)</script> ""OPS-41"",`,
  );
  expect(await site.refused('aegis audit report -p tally --format pdf')).toContain('text, json, csv or html');
});

test('match names the delta that a tree is, or the files that differ', async () => {
  site.write('shipped/aegis.conf', 'build_command = "true";\n');
  site.write('shipped/src/count.c', count('SOURCE_TWO'));
  site.write('shipped/test/t1.sh', 'true\n');
  expect(await site.sh('aegis audit match shipped --bundle bare.bundle', offline)).toContain('is delta 2 (tally.D002)');
  site.write('shipped/test/t1.sh', 'false\n');
  const { status, stdout } = await site.try('aegis audit match shipped -p tally');
  expect([status, stdout]).toEqual([1, expect.stringMatching(/nearest is delta 2.*\n {2}changed test\/t1.sh\n$/)]);
});

test('the proof of one change stands alone, and fails when altered', async () => {
  await site.sh('aegis audit proof -p tally --delta 3 -o proof');
  const proven = await site.json('aegis audit verify --proof proof', offline);
  expect(proven).toMatchObject({ brief: 'Own', delta: { number: 3 } });
  expect(proven.steps).toContainEqual(expect.objectContaining({ actor: 'ann', events: ['ReviewPassed'] }));
  const proof = JSON.parse(site.read('proof'));
  proof.records.at(-1).stored = Buffer.from(
    Buffer.from(proof.records.at(-1).stored, 'base64').toString('latin1').replace('passed', 'failed'),
    'latin1',
  ).toString('base64');
  site.write('altered', JSON.stringify(proof));
  expect(await site.refused('aegis audit verify --proof altered', offline)).toContain('is not a record of the log');
  expect(await site.sh('aegis audit custody -p tally -c 11')).toMatch(/ReviewPassed by bo \[site-held key\]/);
});
