// What the page of a change shows: threads, suggestions, reviewers, stacks and files that are not text.
import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { beforeAll, expect, test } from 'vitest';
import { EVENTUALLY, type Peer } from '../replication/sites.js';
import { projectRoot } from '../support/shared.js';
import { follow, open, press, see, seriousFaults, visit } from './browser.js';
import { configure, numbered, reviewSite, SCREENS, Work } from './reviewing.js';

let site: Peer;

beforeAll(async () => {
  site = await reviewSite();
  await site.commit({
    CODEOWNERS: 'owned.txt @cy\n',
    'shared.txt': numbered(30),
    'latin.txt': Buffer.from('caf\xe9\n', 'latin1'),
  });
});

const edited = (edits: Record<number, string>): string =>
  numbered(30).replace(/^line (\d+)$/gm, (line, number) => edits[number] ?? line);

const focused = (page: Page, check: string) =>
  expect.poll(() => page.evaluate(`document.activeElement.${check}`), EVENTUALLY);

const topOf = (page: Page, path: string) =>
  expect.poll(
    () => page.locator(`[id="file-${path}"]`).evaluate((file) => Math.abs(file.getBoundingClientRect().top)),
    EVENTUALLY,
  );

test('threads follow their lines, quote code that is gone, and show past the fiftieth file', async () => {
  const many = Object.fromEntries(Array.from({ length: 55 }, (_, index) => [`f${10 + index}.txt`, 'filler\n']));
  const work = await Work.submit(site, {
    ...many,
    'a.txt': 'one\ntwo\nthree\n',
    'b.txt': 'doomed\n',
    'z.txt': 'last\n',
  });
  const on = { 'a.txt:2': 'Kept', 'a.txt:3': 'Edited', 'b.txt:1': 'Gone', 'z.txt:1': 'Far' };
  await site.sh(
    Object.entries(on)
      .map(([place, text]) => `aegis comment -c ${work.number} --on ${place} ${text}`)
      .join(';'),
  );
  await work.rework({ 'a.txt': 'zero\none\ntwo\nTHREE\n', 'b.txt': null });
  const page = await visit(site, 'bo', work.path);
  const lineAbove = (text: string) =>
    page.locator('.talk', { hasText: text }).evaluate((talk) => talk.previousElementSibling.textContent);
  expect(await Promise.all(['Kept', 'Edited', 'Far'].map(lineAbove))).toEqual(['two', 'THREE', 'last']);
  expect(await page.locator('.thread', { hasText: 'Edited' }).first().textContent()).toMatch(
    /version 1.*edited since.*three/s,
  );
  expect(await page.locator('.thread', { hasText: 'Gone' }).innerText()).toMatch(
    /b.txt:1.*no longer in the change.*doomed/s,
  );
  await page.keyboard.press('n');
  await focused(page, 'innerText').toContain('Kept');
  await press(page, 'Reply');
  await page.keyboard.type('Agreed');
  await page.keyboard.press('Control+Enter');
  await see(page, 'Agreed', '.comment');
  await focused(page, 'closest(".thread")?.innerText').toContain('Agreed');
  await press(page, 'Resolve');
  await see(page, 'Kept', '.thread.resolved');
  await page.keyboard.press('r');
  await focused(page, 'ariaLabel').toBe('Review note');
  await open(page, `${work.path}?from=1`);
  await see(page, 'last', '.thread .excerpt');
});

test('a jump stays on its file while others load, and Back and reload keep the place', async () => {
  const files = Object.fromEntries(
    Array.from({ length: 60 }, (_, index) => [`f${10 + index}.txt`, numbered(40, `f${index}`)]),
  );
  const work = await Work.submit(site, files);
  const page = await visit(site, 'bo', work.path);
  for (const path of ['f40.txt', 'f65.txt']) {
    await page.getByRole('link', { name: path }).evaluate((link) => link.click());
    await page.locator(`[id="file-${path}"] .code`).waitFor();
    await page.locator(`.file:has(+ [id="file-${path}"]) .code`).waitFor();
    await topOf(page, path).toBeLessThan(2);
    await focused(page, 'id').toBe(`file-${path}`);
  }
  await page.reload();
  await page.locator('[id="file-f64.txt"] .code').waitFor();
  await topOf(page, 'f65.txt').toBeLessThan(2);
  await page.goBack();
  await page.locator('[id="file-f39.txt"] .code').waitFor();
  await topOf(page, 'f40.txt').toBeLessThan(2);
  await page.keyboard.press('j');
  await focused(page, 'id').toBe('file-f41.txt');
  await page.getByLabel('Comment on new line 3', { exact: true }).nth(12).focus();
  await page.mouse.wheel(0, 60);
  for (const _ of [1, 2]) await page.keyboard.press('ArrowUp');
  await focused(page, 'getBoundingClientRect().top').toBeGreaterThan(42);
});

test('a suggestion is written on the page, and applied by the command that the page names', async () => {
  const work = await Work.submit(site, { 'greet.ts': 'const a = 1;\nconst b = tow;\nconst c = 3;\n' });
  const page = await visit(site, 'bo', work.path, SCREENS.phone);
  await press(page, 'Comment on new line 2');
  await press(page, 'Include line 3');
  await press(page, 'Suggest an edit');
  const box = page.getByLabel('Comment on lines 2 to 3');
  await box.fill(`A typo\n${(await box.inputValue()).replace('tow', 'two')}`);
  await see(page, 'two', '.draft .new mark');
  await box.press('Control+Enter');
  await see(page, 'two', '.thread .new mark');
  expect(await seriousFaults(page)).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(SCREENS.phone.viewport.width);
  const command = await page.locator('.thread code').innerText();
  expect(await site.sh(`aegis checkout -c ${work.number} mine >&2; cd mine; ${command} >&2; cat greet.ts`)).toBe(
    'const a = 1;\nconst b = two;\nconst c = 3;\n',
  );
  await see(page, 'A typo', '.thread.resolved');
});

test('a Latin-1 edit shows its bytes, a binary its size, and an image itself', async () => {
  const image = readFileSync(`${projectRoot}/docs/review.png`);
  const work = await Work.submit(site, {
    'latin.txt': Buffer.from('caf\xe8\n', 'latin1'),
    'a.bin': Buffer.alloc(1234),
    'shot.png': image,
  });
  const page = await visit(site, 'bo', work.path);
  await see(page, '\\xE9', 'del');
  await see(page, '\\xE8', 'ins');
  await see(page, '1,234 bytes');
  await see(page, /After: \d+ × \d+ pixels/);
});

test('a restack shows in the gates and the timeline, and a comparison leaves the base out', async () => {
  const low = await Work.submit(site, { 'shared.txt': edited({ 2: 'low' }) });
  const number = Number(
    await site.sh(`aegis checkout stack >&2; cd stack; aegis start Upper --after ${low.number} --terse
    sed -i '20s/.*/upper/' shared.txt; aefinish >&2`),
  );
  const page = await visit(site, 'bo', `/p/p/c/${number}`);
  await press(page, 'Pass');
  await see(page, 'Passed by bo');
  await low.rework({ 'shared.txt': edited({ 2: 'lower' }) });
  await see(page, 'changed after this one was submitted', '.gate');
  await site.sh(`aegis review-pass -c ${low.number}`, { user: 'cy' });
  await see(page, 'aegis restack', '.advice');
  await site.sh(await page.locator('.advice code').innerText());
  await see(page, 'Passed by bo, and carried over a restack');
  await see(page, 'The review was carried from version 1 to version 2');
  expect(await page.getByText('for other content').count()).toBe(0);
  await press(page, 'Show what changed');
  await see(page, "The change's own edits are the same");
  await follow(page, 'Whole change');
  await see(page, 'upper', 'ins');
  await site.sh(`cd stack; aegis update; aegis develop-end-undo; sed -i '25s/.*/again/' shared.txt; aefinish`);
  await open(page, `/p/p/c/${number}?from=1&to=3`);
  await see(page, 'again', 'ins');
  expect(await page.locator('.code :is(del, ins)').allTextContents()).toEqual(['line 25', 'again']);
});

test('a review owed after an emergency is given on the page, and Custody says so', async () => {
  const work = await Work.submit(site, { 'urgent.txt': 'now\n' });
  await site.sh(`aegis integrate-begin -c ${work.number} --emergency 'The site is down'; aefinish -c ${work.number}`);
  const page = await visit(site, 'bo', work.path);
  await see(page, 'a review is owed');
  await press(page, 'Pass');
  await see(page, 'reviewed afterwards by bo');
});

test('a review is requested, and owners and threads hold a pass back', async () => {
  const work = await Work.submit(site, { 'owned.txt': 'mine\n' });
  await configure(site, { ownersMustReview: true, threadsMustBeResolved: true });
  await site.sh(`aegis comment -c ${work.number} --on owned.txt:1 Whose`);
  const page = await visit(site, 'bo', work.path);
  await page.getByLabel('Whom to ask').selectOption({ label: 'cy (owner)' });
  await press(page, 'Request review');
  await see(page, 'asked by bo');
  await press(page, 'Pass');
  await see(page, '1 open thread', '[role=alert]');
  await focused(page, 'innerText').toBe('Pass');
  await press(page, 'Resolve');
  await see(page, 'None is open');
  await press(page, 'Pass');
  await see(page, 'You passed this change');
  await see(page, 'Needs a pass by @cy');
  expect((await work.view()).state).toBe('being_reviewed');

  await configure(site, { ownersMustReview: false });
  const late = await Work.submit(site, { 'owned.txt': 'late\n' });
  await site.sh(`aegis review-pass -c ${late.number}`, { user: 'bo' });
  await configure(site, { ownersMustReview: true });
  const owner = await visit(site, 'cy', late.path);
  await press(owner, 'Pass');
  await see(owner, 'Each owned file has a pass by an owner');
});
