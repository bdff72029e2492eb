import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { EVENTUALLY, Peer, pair } from '../replication/sites.js';
import { blankPage, follow, open, press, see, seriousFaults, visit } from './browser.js';

let a: Peer;
let b: Peer;

beforeAll(async () => {
  [a, b] = await pair();
  await a.commit({ 'src/sum.js': '// Adds.\nexport const sum = (a, b) => a - b;\n' });
  await a.commit({ 'src/sum.js': '// Adds.\nexport const sum = (a, b) => a + b;\n', 'notes.txt': 'one\n' });
});

test('the time slider shows the project as it was', async () => {
  const page = await visit(a, 'ann', '/p/p/audit');
  await see(page, 'History holds');
  await see(page, 'notes.txt', '.entries');
  const project = await a.project();
  const { record } = await project.query('delta', { branch: project.branch.id });
  await page.getByRole('slider').fill(String(record));
  await see(page, `Record ${record} of`);
  await page.keyboard.press('ArrowLeft');
  await see(page, 'Being integrated');
  await see(page, 'Delta 2, tree');
  expect(await page.locator('.entries').innerText()).not.toContain('notes.txt');
  await page.getByRole('slider').click({ position: { x: 1, y: 8 } });
  await see(page, 'It had no changes yet');
  await page.keyboard.press('End');
  await see(page, 'Delta 3, tree');
});

test('files are browsed, annotated, compared and downloaded', async () => {
  const page = await visit(a, 'ann', '/p/p/files');
  await follow(page, 'src/');
  await page.getByRole('link', { name: 'sum.js', exact: true }).click();
  await follow(page, 'Annotate');
  await see(page, 'Write src/sum.js', '.writer');
  expect((await page.locator('.writer').allInnerTexts()).map((text) => text.slice(0, 3))).toEqual(['#11', '#12']);
  const saved = async (button: string) => {
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, button)]);
    return download.path();
  };
  await follow(page, 'History');
  await follow(page, 'At D2');
  await see(page, 'a - b');
  expect(readFileSync(await saved('Download'), 'utf8')).toBe('// Adds.\nexport const sum = (a, b) => a - b;\n');
  await open(page, '/p/p/compare?from=2&to=3');
  await see(page, '+', 'ins mark');
  await open(page, '/p/p/c/12');
  expect(readFileSync(await saved('Download as .patch'), 'utf8')).toContain('+export const sum = (a, b) => a + b;');
  expect(await a.sh(`aedist -list -f ${await saved('Download as .ae')}`)).toContain('notes.txt');
  expect(await a.sh(`tar -tzf ${await saved('Download as .tar.gz')}`)).toContain('src/sum.js');
});

test('forms make and edit a change, and set attributes and staff', async () => {
  const page = await visit(a, 'ann', '/p/p');
  await follow(page, 'New change');
  await page.getByLabel('Summary').fill('Round half to even');
  await page.getByLabel('Attributes').fill('ticket=OPS-41');
  await press(page, 'Make the change');
  await see(page, 'Awaiting development');
  await follow(page, 'Edit');
  await page.getByLabel('Cause').selectOption('external_bug');
  await press(page, 'Save');
  await see(page, 'External bug', '.facts');
  expect(await (await a.project()).change(13)).toMatchObject({
    cause: 'external_bug',
    attributes: [['ticket', 'OPS-41']],
  });
  await follow(page, 'Changes');
  await page.getByLabel('Search changes').fill('HALF round');
  await page.keyboard.press('Enter');
  await expect.poll(() => page.locator('.title').allInnerTexts(), EVENTUALLY).toEqual(['Round half to even']);

  await follow(page, 'Settings');
  await page.getByLabel('Required checks').fill('gbs:audit:lint review_pass');
  await page.getByLabel('User', { exact: true }).fill('bo');
  await press(page, 'Give the role');
  await press(page, 'Make the account');
  await press(page, 'Remove bo as developer');
  await page.getByLabel('Remove bo as developer').waitFor({ state: 'detached' });
  await press(page, 'Save');
  await see(page, 'Saved.');
  expect(await a.sh('aegis -pa -l -p p')).toContain('gbs:audit:lint');
  await open(page, '/p/p/c/13');
  await see(page, 'Required before review pass; not reported');
  await a.sh(`echo 'required_checks = [];' > pa; aegis -pa -p p -f pa`);
});

test('the Sites page follows a replication live, into a conflict', async () => {
  await b.sh('aegis peer sync -p p');
  const page = await visit(b, 'ann', '/sites');
  await see(page, 'up to date', '.map');
  await a.sh('aegis peer pause -p p');
  await see(page, 'The link is paused at the other site');
  await see(page, 'paused', '.map');
  await a.sh('aegis peer resume -p p');
  await see(page, 'up to date', '.map');
  await expect.poll(() => a.peers(), EVENTUALLY).toMatchObject([{ state: 'up to date' }]);
  await b.sh('aegis peer pause -p p');
  await expect.poll(() => a.peers(), EVENTUALLY).toMatchObject([{ state: 'paused' }]);
  await b.commit({ 'notes.txt': 'from b\n' });
  await see(page, '1 to send', '.map');
  await a.commit({ 'notes.txt': 'from a\n' });
  await b.sh('aegis peer resume -p p');
  await see(page, 'conflict', '.map');
  await page.locator('.waiting a').click();
  await see(page, 'from a', 'ins');
  await see(page, /^a$/, '.timeline');
});

test('axe finds no serious fault on any page, in light on a desktop or in dark on a phone', async () => {
  const { view } = await a.develop({ 'src/sum.js': '// Adds two.\nexport const sum = (a, b = 0) => `${a}` + b;\n' });
  await a.sh(`aegis comment -p p -c ${view.number} --on src/sum.js:2 'Why a string?'`);
  const pages = {
    '/': 'deltas',
    '/sites': 'this site',
    '/p/p': 'Recent deltas',
    [`/p/p/c/${view.number}`]: 'Why a string?',
    '/p/p/new': 'Exemptions',
    '/p/p/files': 'notes.txt',
    '/p/p/files?path=src/sum.js&view=annotate': 'Adds',
    '/p/p/compare': 'from a',
    '/p/p/releases': 'No delta of this branch',
    '/p/p/deltas': 'notes.txt',
    '/p/p/files?q=sum': '1 file found',
    '/p/p/audit': 'History holds',
    '/p/p/settings': 'Staff',
  };
  for (const options of [{}, { colorScheme: 'dark', viewport: { width: 375, height: 700 } }]) {
    const page = await visit(a, 'ann', '', options);
    for (const [path, text] of Object.entries(pages)) {
      await open(page, path);
      await see(page, text, 'main');
      expect(await seriousFaults(page), path).toEqual([]);
      expect(await page.evaluate('document.documentElement.scrollWidth - innerWidth'), path).toBeLessThanOrEqual(0);
    }
  }
});

test('a remote user gets in to a site that serves TLS, and a pass there waits for the review policy', async () => {
  const site = await Peer.start('far', '--tls');
  const user = new Peer();
  await site.create();
  await site.commit({ 'aegis.conf': 'build_command = "true"; review_policy_command = "exit 0";\n' });
  const { view } = await site.develop({ 'one.txt': '1\n' });
  Object.assign(user.env, { AEGIS_USER: 'bo', AEGIS_SERVER: 'far' });
  await user.sh(`aegis login ${await site.sh('aegis -nrv bo -p p >&2; aegis site invite --user bo')}`);
  const page = await blankPage();
  const link = await user.sh('aegis web --url');
  const relay = JSON.parse(await user.sh('cat "$AEGIS_PATH"/relays/*'));
  try {
    await page.goto(link.trim());
    await follow(page, 'Write one.txt');
    await press(page, 'Pass');
    await see(page, 'It counts once aeintegratq');
    await site.sh('aeintegratq -p p');
    await see(page, 'Delta 3');

    const { number } = (await site.develop({ 'two.txt': '2\n' })).view;
    await open(page, `/p/p/c/${number}`);
    await press(page, 'Pass');
    await see(page, 'It counts once aeintegratq');
    await user.sh(`aegis review-pass -p p -c ${number}`);
    await see(page, 'Awaiting integration');
    expect((await (await site.project()).change(view.id)).reviewers).toEqual(['bo']);
  } finally {
    process.kill(relay.pid);
  }
});
