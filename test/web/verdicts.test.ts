// The page signs a verdict only for content that it has shown, in any order of reading, reworking and passing.
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, test } from 'vitest';
import { EVENTUALLY, type Peer } from '../replication/sites.js';
import { follow, open, press, see, visit } from './browser.js';
import { configure, isOnScreen, numbered, reviewSite, SCREENS, Work } from './reviewing.js';

let site: Peer;

beforeAll(async () => {
  site = await reviewSite();
});

const LONG = numbered(80);

/** Every order of ann's three steps with bo's one, of asking the page for the latest. */
const ORDERS = [
  'look undo edit finish',
  'undo look edit finish',
  'undo edit look finish',
  'undo edit finish look',
  'undo edit look edit finish',
].map((order) => order.split(' '));

const displayed = (page: Page) => page.locator('.file ins', { hasText: 'secret' }).innerText();

async function passes(page: Page, work: Work): Promise<void> {
  await press(page, 'Pass');
  await see(page, 'Passed by bo');
  expect((await work.verdicts()).at(-1).digest).toBe((await work.view()).digest);
}

describe.each(Object.entries(SCREENS))('on a %s', (_, screen) => {
  test('in each order of reading and reworking, a pass is for the text on the page', async () => {
    const page = await visit(site, 'bo', '', screen);
    for (const [index, order] of ORDERS.entries()) {
      const look = index % 2 === 0 ? 'reload' : 'button';
      const work = await Work.submit(site, { 'a.txt': 'secret 0\n' });
      let written = 0;
      let looked = 0;
      await open(page, work.path);
      await see(page, 'secret 0', 'ins');
      await page.getByLabel('Review note').fill('Half a thought');
      for (const step of order) {
        if (step === 'edit') await work.edit({ 'a.txt': `secret ${++written}\n` });
        else if (step !== 'look') await work[step]();
        else {
          if (look === 'button' && written > looked) await press(page, 'Show what changed');
          else await page.reload();
          looked = written;
          await see(page, `secret ${looked}`, 'ins');
        }
        if (step === 'undo') await see(page, 'Being developed');
      }
      await see(page, 'Being reviewed');
      expect(await displayed(page), order.join()).toBe(`secret ${looked}`);
      if (looked < written) {
        await see(page, 'edited after you opened it');
        await press(page, 'Pass');
        await page.getByRole('alert').waitFor();
        expect(await work.verdicts(), order.join()).toEqual([]);
        await page.locator('.moved button').click();
        await see(page, `secret ${written}`, 'ins');
      } else await page.locator('#diff').evaluate((element) => element.scrollIntoView());
      await expect.poll(() => isOnScreen(page, 'ins', `secret ${written}`), EVENTUALLY).toBe(true);
      await page.locator('.unshown').waitFor({ state: 'detached' });
      await passes(page, work);
      expect((await work.verdicts()).map(({ reason }) => reason)).toEqual(['Half a thought']);
    }
  });

  test('a reworked file that is out of view must be seen, after a reload or in a comparison', async () => {
    const work = await Work.submit(site, { 'a.txt': LONG, 'b.txt': LONG, 'z.txt': 'secret 0\n', 'zz.txt': LONG });
    const page = await visit(site, 'bo', work.path, screen);
    await see(page, 'secret 0', 'ins');
    await expect.poll(() => page.getByRole('button', { name: 'Pass' }).isEnabled(), EVENTUALLY).toBe(true);
    await work.rework({ 'a.txt': numbered(80, 'row'), 'z.txt': 'secret 1\n' });
    await page.reload();
    await see(page, 'You last saw version 1');
    await press(page, 'Pass');
    await see(page, 'Nothing was signed');
    await press(page, 'Show what changed');
    await see(page, 'Not shown yet: z.txt');
    await press(page, 'Pass');
    await see(page, 'Nothing was signed');
    expect(await work.verdicts()).toEqual([]);
    expect(await site.refused(`aegis review-pass -c ${work.number}`, { user: 'bo' })).toContain('z.txt');
    await press(page, 'Take me there');
    await page.locator('.unshown').waitFor({ state: 'detached' });
    expect(await isOnScreen(page, 'ins', 'secret 1')).toBe(true);
    await passes(page, work);
  });
});

test('an old version on the page does not let the command line pass the new one', async () => {
  const work = await Work.submit(site, { 'a.txt': 'secret 0\n' });
  await work.rework({ 'a.txt': 'secret 1\n' });
  const page = await visit(site, 'bo');
  const noted = page.waitForResponse('**/noteReading');
  await open(page, `${work.path}?to=1`);
  await see(page, 'secret 0', 'ins');
  await noted;
  expect(await site.refused(`aegis review-pass -c ${work.number}`, { user: 'bo' })).toContain('+secret 1');
});

test('the same files on another base are another diff, on the page and at the command line', async () => {
  await site.commit({ 'base.txt': 'old\n' });
  const work = await Work.submit(site, { 'base.txt': 'mine\n' });
  const { digest } = await work.view();
  await site.sh(`aegis diff -c ${work.number}`, { user: 'cy' });
  const page = await visit(site, 'bo', work.path);
  await see(page, 'old', 'del');
  await site.commit({ 'base.txt': 'theirs\n' });
  await work.rework({ 'base.txt': 'mine\n' });
  expect((await work.view()).digest).toBe(digest);
  expect(await site.refused(`aegis review-pass -c ${work.number}`, { user: 'cy' })).toContain('its diff has changed');
  await see(page, 'edited after you opened it');
  await see(page, 'Being reviewed');
  await press(page, 'Pass');
  await see(page, 'its diff has changed');
  await page.locator('.moved button').click();
  await see(page, 'theirs', 'del');
  await page.locator('.unshown').waitFor({ state: 'detached' });
  await passes(page, work);
});

test('files that are not listed yet hold a pass back but not a fail, and a comparison does not stand in for them', async () => {
  const names = Array.from({ length: 52 }, (_, index) => `f${String(index).padStart(2, '0')}.txt`);
  const work = await Work.submit(site, Object.fromEntries(names.map((name) => [name, `${name}\n`])));
  const page = await visit(site, 'bo', work.path, { viewport: { width: 1400, height: 7000 } });
  await see(page, 'Not shown yet: f50.txt and 1 more file');
  await page.getByLabel('Review note').fill('Too many');
  await press(page, 'Pass');
  await see(page, 'Nothing was signed');
  await press(page, 'Fail');
  await see(page, 'Failed by bo');
  await work.rework({ 'f00.txt': 'again\n' });
  await see(page, 'Being reviewed');
  await press(page, 'Show what changed');
  await see(page, 'again', 'ins');
  await see(page, 'Not shown yet: f50.txt and 1 more file');
  await press(page, 'Take me there');
  await page.locator('.unshown').waitFor({ state: 'detached' });
  await passes(page, work);
});

test('Read lasts until the file changes, and old versions offer no verdict', async () => {
  const work = await Work.submit(site, { 'a.txt': 'secret 0\n', 'b.txt': 'kept\n' });
  const page = await visit(site, 'bo', work.path);
  for (const index of [0, 1]) await page.getByLabel('Read', { exact: true }).nth(index).check();
  await work.rework({ 'a.txt': 'secret 1\n' });
  await work.rework({ 'a.txt': 'secret 2\n' });
  await open(page, `${work.path}?from=1&to=2`);
  await see(page, 'secret 1', 'ins');
  await see(page, 'You are looking at another version');
  expect(await page.getByRole('button', { name: 'Pass' }).count()).toBe(0);
  await page.getByLabel('From').selectOption('2');
  await page.getByLabel(/^to/).selectOption({ label: 'Version 3' });
  await see(page, 'secret 2', 'ins');
  // Version 2 was only ever seen as a comparison that could not count.
  await see(page, 'Not shown yet: a.txt');
  await follow(page, 'Whole change');
  await see(page, '2 files');
  expect(await page.getByLabel('Read', { exact: true }).evaluateAll((all) => all.map((box) => box.checked))).toEqual([
    false,
    true,
  ]);
  await page.locator('.unshown').waitFor({ state: 'detached' });
  await passes(page, work);
});

test('going back to content that was seen before counts as a change', async () => {
  const work = await Work.submit(site, { 'a.txt': LONG, 'z.txt': 'secret bad\n' });
  const page = await visit(site, 'bo', work.path);
  await page.getByLabel('Read', { exact: true }).nth(1).check();
  await work.rework({ 'z.txt': 'secret good\n' });
  await see(page, 'version 2', '.timeline');
  await press(page, 'Show what changed');
  await see(page, 'secret good', 'ins');
  await page.locator('.unshown').waitFor({ state: 'detached' });
  await open(page, '/');
  await work.rework({ 'z.txt': 'secret bad\n' });
  await open(page, work.path);
  await see(page, 'You last saw version 2');
  await see(page, 'Not shown yet: z.txt');
  await press(page, 'Take me there');
  await see(page, 'secret bad', 'ins');
  await page.locator('.unshown').waitFor({ state: 'detached' });
  await passes(page, work);
});

test('what the page showed binds a pass at the command line, and the other way round', async () => {
  const work = await Work.submit(site, { 'a.txt': LONG, 'z.txt': 'secret 0\n' });
  await site.sh(`aegis diff -c ${work.number}`, { user: 'bo' });
  await work.rework({ 'z.txt': 'secret 1\n' });
  const page = await visit(site, 'bo', work.path);
  await see(page, 'Not shown yet: z.txt');
  const noted = page.waitForResponse((answer) => answer.request().postData()?.includes('"shown"') ?? false);
  await press(page, 'Take me there');
  await noted;
  await site.sh(`aegis review-pass -c ${work.number}`, { user: 'bo' });
  await see(page, 'Passed by bo');
});

test('a changed waiver is shown, and a refused pass claims nothing', async () => {
  const checks = [{ name: 'ci', before: 'review_pass' }];
  await configure(site, { developEndAction: 'goto_awaiting_review', requiredChecks: checks });
  const work = await Work.submit(site, { 'a.txt': 'one\n' });
  await configure(site, { newTestRequired: true });
  const waive = async (why: string) => {
    await work.undo();
    await work.act('WaiveNewTest', (project) => ({ waiver: project.text(why) }));
    await work.finish();
  };
  await waive('Only a comment');
  const page = await visit(site, 'bo', work.path);
  await press(page, 'Pass');
  await see(page, 'Cannot pass the review');
  expect(await work.view()).toMatchObject({ state: 'awaiting_review', claimedBy: null });
  await waive('No time');
  await see(page, 'No time', '.gate');
  await press(page, 'Show what changed');
  await see(page, 'Before: No new test, because: Only a comment');
  await see(page, 'Now: No new test, because: No time');
  expect(await page.getByText('No file differs').count()).toBe(0);
  await site.sh(`aegis check ci pass -c ${work.number}`, { user: 'cy' });
  await passes(page, work);
});

test('a pass is refused until a new description and author have been asked for', async () => {
  await configure(site, { newTestRequired: false, requiredChecks: [] });
  const work = await Work.submit(site, { 'worded.txt': 'one\n' });
  const page = await visit(site, 'bo', work.path);
  await see(page, 'one', 'ins');
  await work.undo();
  const author = JSON.stringify({ name: 'Chief', email: 'chief@example.org', time: 0 });
  await work.act('EditChange', (project) => ({ description: project.text('Unseen'), author: project.text(author) }));
  await work.finish();
  await see(page, 'Author in git: Chief <chief@example.org>');
  await see(page, 'Its title, description or author has changed', '.moved');
  await press(page, 'Pass');
  await see(page, 'Cannot pass the review');
  expect(await work.verdicts()).toEqual([]);
  await page.locator('.moved button').click();
  await page.locator('.moved').waitFor({ state: 'detached' });
  await passes(page, work);
});
