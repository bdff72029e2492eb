import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { EVENTUALLY, Peer } from '../replication/sites.js';
import { follow, open, press, see, visit } from './browser.js';

const PIXEL = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';
const SVG = `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30" onload="document.title='ran'">
<script>top.document.title = 'ran'</script><rect width="40" height="30" fill="teal"/></svg>\n`;
const COMMIT = '3f9a1c7be0d54a6688c1f2e3d4b5a69788776655';

let site: Peer;
let followed: number;
const titles = (page: Page) => page.locator('.title').allInnerTexts();
const position = async () => (await site.project()).query('position', {});

beforeAll(async () => {
  site = await Peer.start('a');
  await site.create();
  await site.commit({ 'src/sum.js': 'a - b\n', 'token.txt': 'secret\n' });
  await site.sh('aegis delta-name v1.0.0 -p p; aegis new-branch 1 -p p');
  await site.commit({ 'src/sum.js': 'a + b\n', 'Résumé.md': 'Me\n' });
  followed = await position();
  const many = Array.from({ length: 210 }, (_, index) => [`f${index}.txt`, `${index}\n`]);
  const media = { 'art/dot.png': Buffer.from(PIXEL, 'base64'), 'art/box.svg': SVG, 'art/a.bin': Buffer.alloc(2500) };
  await site.commit({ ...Object.fromEntries(many), ...media, 'src/sum.js': 'b + a\n' });
  await site.sh('aegis delta-name v2.0.0 -p p; aegis -pa -p p description=Sums');
  await site.sh('aegis erase token.txt -p p --delta 2 --reason Leaked');
  const project = await site.project();
  const change = (brief: string, more = {}) => {
    const texts = { brief: project.text(brief), description: project.text(brief), attributes: null, author: null };
    return { type: 'CreateChange', branch: TRUNK, cause: 'internal_bug', ...texts, ...more };
  };
  await project.act('fill', [
    change('Round half to even', {
      author: project.text(JSON.stringify({ name: 'José Müller', email: 'jm@example.org', time: 0 })),
      attributes: project.text(JSON.stringify([['git:commit', COMMIT]])),
    }),
    change('Even half a round'),
    ...Array.from({ length: 40 }, (_, index) => change(`Filler ${index}`)),
  ]);
});

test('search knows numbers, git ids, addresses, phrases, releases, and names without their accents', async () => {
  const { id, connection } = await site.project();
  const found = async (text: string) => {
    const args = { branch: TRUNK, text, states: [] };
    return (await connection.json(`/v1/projects/${id}/views/search`, { args })).changes.map(({ brief }) => brief);
  };
  for (const text of ['#14', 'C14', '3f9a1c', COMMIT, '<JM@example.org>', 'jose muller', '"round half"', '“to even”'])
    expect(await found(text), text).toEqual(['Round half to even']);
  expect(await found('round "half"')).toHaveLength(2);
  for (const text of ['v1.0.0', 'D2', '#11']) expect(await found(text), text).toEqual(['Write src/sum.js,token.txt']);
  expect(await found('11')).toEqual(['Write src/sum.js,token.txt', 'Filler 11', expect.stringContaining('f11.txt')]);
  expect(await found('#1')).toHaveLength(1);
  expect(await found('3f9a1d')).toEqual([]);
});

describe.each([
  ['desktop', {}],
  ['phone', { viewport: { width: 375, height: 700 } }],
])('on a %s', (_, options) => {
  test('Back and reload keep the place and what is typed, and a search keeps the focus', async () => {
    const page = await visit(site, 'ann', '/p/p', options);
    const box = page.getByLabel('Search changes');
    await box.fill('filler');
    await page.reload();
    await box.press('Enter');
    await page.waitForURL(/q=filler/);
    await page.keyboard.type(' 3');
    expect(await box.inputValue()).toMatch(/^(filler 3| 3filler)$/);
    const link = page.getByRole('link', { name: 'Filler 12' });
    await link.scrollIntoViewIfNeeded();
    const top = await page.evaluate('scrollY');
    expect(top).toBeGreaterThan(300);
    await link.click();
    await see(page, 'Filler 12', 'h1');
    await page.goBack();
    await expect.poll(() => page.evaluate('scrollY'), EVENTUALLY).toBe(top);
    await page.reload();
    await see(page, 'Filler 12');
    await expect.poll(() => page.evaluate('scrollY'), EVENTUALLY).toBe(top);
    await follow(page, 'Older changes');
    await expect.poll(() => titles(page), EVENTUALLY).toHaveLength(10);
    expect(await page.evaluate('scrollY')).toBe(0);
  });

  test('releases have a page, and their names work wherever a delta does', async () => {
    const page = await visit(site, 'ann', '/p/p', options);
    await follow(page, 'Releases');
    await expect.poll(() => titles(page), EVENTUALLY).toEqual(['v2.0.0', 'v1.0.0']);
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download as .tar.gz')]);
    await see(page, 'The download lacks 1 file whose contents were erased: token.txt');
    expect(download.suggestedFilename()).toBe('p.v2.0.0.tar.gz');
    expect(await site.sh(`tar -xzOf ${await download.path()} src/sum.js`)).toBe('b + a\n');
    await follow(page, 'Changes since v1.0.0');
    await see(page, 'Write src/sum.js,Résumé.md');
    expect(await titles(page)).toHaveLength(2);
    await open(page, '/p/p/compare');
    await page.getByLabel('From').fill('v1.0.0');
    await page.getByLabel('To', { exact: true }).fill('D3');
    await press(page, 'Compare');
    await see(page, '2 files');
    await open(page, '/p/p.1/files?path=src/sum.js&delta=v1.0.0');
    await see(page, 'a - b');
    for (const path of ['files?delta=v1.0.1', 'compare?from=1&to=v1.0.1', 'files?delta=99', 'deltas?to=-1']) {
      await open(page, `/p/p/${path}`);
      await see(page, 'There is no delta or release');
      expect(await page.locator('.entries, .file, .title').count()).toBe(0);
    }
  });

  test('files are found by name, and images and binaries say what they are', async () => {
    const page = await visit(site, 'ann', '/p/p/files', options);
    await see(page, '1 to 200 of 215');
    const find = async (text: string) => {
      await page.getByLabel('Find files').fill(text);
      await page.keyboard.press('Enter');
    };
    const paths = () => page.locator('.entry').allInnerTexts();
    await find('resume');
    await expect.poll(paths, EVENTUALLY).toEqual(['Résumé.md']);
    await find('ART *.png');
    await follow(page, 'art/dot.png');
    await see(page, '1 × 1 pixels, 70 bytes');
    await open(page, '/p/p/files?path=art/box.svg');
    await see(page, '40 × 30 pixels');
    expect(await page.title()).not.toBe('ran');
    await open(page, '/p/p/files?path=art/a.bin');
    await see(page, 'A binary file, 2.5 kB (2,500 bytes)');
    await open(page, '/p/p/files?path=src/sum.js&view=annotate');
    await see(page, 'ann', '.writer');
  });

  test('Audit says what it leaves out, goes both ways, and takes a date', async () => {
    const page = await visit(site, 'ann', '/p/p/audit?at=v2.0.0', options);
    await see(page, '1 to 200 of 215');
    await follow(page, 'has 206 more file events');
    await follow(page, 'More events');
    await see(page, '201 to 214 of 214 events');
    await follow(page, 'With earlier records');
    await follow(page, 'Later events');
    await see(page, 'description: null -> "Sums"');

    await page.getByRole('link', { name: 'Earlier events' }).focus();
    for (let step = 0; step < 25; step++) {
      await page.keyboard.press('Shift+Tab');
      const clearance = `document.activeElement.getBoundingClientRect().top - document.querySelector('.slider').getBoundingClientRect().bottom`;
      expect(await page.evaluate(clearance)).toBeGreaterThanOrEqual(0);
    }

    const size = await position();
    for (const [text, answer] of [
      ['2001-01-01', 'had not begun by 2001-01-01'],
      ['2026-02-30', 'is no date'],
      [String(size + 1), 'There is no record'],
      ['2999-01-01', `Record ${size} of ${size}`],
    ]) {
      await page.getByLabel('At', { exact: true }).fill(text);
      await press(page, 'Show');
      await see(page, answer);
    }
    await press(page, 'Previous record');
    await see(page, `Record ${size - 1} of ${size}`);

    await open(page, `/p/p.1/audit?record=${followed}`);
    await page.getByRole('link', { name: 'src/', exact: true }).click();
    await page.getByRole('link', { name: 'sum.js', exact: true }).click();
    await see(page, 'a + b');
  });
});

test("the command line takes a release's name too, and refuses to send a tree without its erased file", async () => {
  expect(await site.sh('aegis show -p p -c v1.0.0')).toContain('Write src/sum.js,token.txt');
  expect(await site.refused('aetar -send -p p -bl -delta v1.0.0 -o tree.tar.gz')).toMatch(/token.txt.*erased/);
});

test('an owed review is in review until it is given, and Lately follows an old change', async () => {
  const home = await visit(site, 'ann');
  const { view } = await site.develop({ 'fix.txt': 'now\n' });
  const change = `-p p -c ${view.number}`;
  await site.sh(`aegis -ib ${change} --emergency Outage; aegis -b ${change}; aegis -ipass ${change}`);
  const page = await visit(site, 'ann', '/p/p?state=review');
  await see(page, 'Review owed');
  expect(await titles(page)).toEqual(['Write fix.txt']);
  await site.grant('bo', 'reviewer');
  await site.sh(`aegis review-pass ${change}`, { user: 'bo' });
  await see(page, 'No change fits');
  await site.sh('aegis develop-begin -p p -c 14');
  await see(home, 'Round half to even', '.tight');
});
