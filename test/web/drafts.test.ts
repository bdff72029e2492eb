// Nothing typed on the page of a change is lost, and a retry never doubles an act.
import type { Page } from 'playwright-core';
import { beforeAll, expect, test } from 'vitest';
import { EVENTUALLY, type Peer } from '../replication/sites.js';
import { open, press, see, visit } from './browser.js';
import { loseNext, reviewSite, Work } from './reviewing.js';

let site: Peer;

beforeAll(async () => {
  site = await reviewSite();
});

const typedIn = (page: Page) =>
  page.locator('textarea').evaluateAll((all) => all.flatMap(({ value }) => value || []).sort());

const holds = (page: Page, texts: string[]) => expect.poll(() => typedIn(page), EVENTUALLY).toEqual(texts);

const textsOf = async (work: Work) => (await work.comments()).map(({ text }) => text);

test('drafts outlast the layout, Read, a reload, a pass by another, a rework and a second tab', async () => {
  const work = await Work.submit(site, { 'a.txt': 'one\ntwo\n' });
  await site.sh(`aegis comment -c ${work.number} --on a.txt:1 'Is this right?'`);
  const page = await visit(site, 'bo', work.path);
  await press(page, 'Comment on new line 2');
  await page.keyboard.type('line');
  await press(page, 'Reply');
  await page.keyboard.type('reply');
  await page.getByLabel('Comment on the whole change').fill('general');
  await page.getByLabel('Review note').fill('note');
  const all = ['general', 'line', 'note', 'reply'];
  const steps = [
    () => press(page, 'Side by side'),
    () => page.getByLabel('Read', { exact: true }).check(),
    () => page.reload(),
    () => page.getByLabel('Read', { exact: true }).uncheck(),
    () => site.sh(`aegis review-pass -c ${work.number}`, { user: 'cy' }).then(() => see(page, 'Your note is kept')),
    () => work.rework({ 'a.txt': 'zero\none\ntwo\n' }).then(() => see(page, 'edited after you opened it')),
    () => press(page, 'Show what changed').then(() => see(page, 'zero', 'ins')),
    () => open(page, work.path).then(() => see(page, 'as it was then')),
  ];
  for (const step of steps) {
    await step();
    await holds(page, all);
  }

  const tab = await page.context().newPage();
  await tab.goto(page.url());
  await holds(tab, all);
  await tab.getByLabel('Comment on line 2').press('Control+Enter');
  await tab.getByLabel('Comment on the whole change').fill('general, and more');
  await holds(page, ['general, and more', 'note', 'reply']);
  const threads = await (await site.project()).query('threads', { change: work.id });
  expect(threads[1]).toMatchObject({ place: { line: 3 }, original: { line: 2, code: ['two'], version: 1 } });

  await page.goto((await site.sh('aegis web --url', { user: 'cy' })).trim());
  await see(page, 'Waiting for you');
  await open(page, work.path);
  await see(page, 'Is this right?');
  expect(await typedIn(page)).toEqual([]);
});

test('a retry after a lost answer adds nothing, even after a reload or a rework', async () => {
  const work = await Work.submit(site, { 'a.txt': 'one\n' });
  const page = await visit(site, 'bo', work.path);
  const box = page.getByLabel('Comment on the whole change');
  const send = async (text: string, lost: 'request' | 'answer', options = {}) => {
    const { sprung } = await loseNext(page, lost, options);
    await box.fill(text);
    await press(page, 'Comment');
    await sprung;
  };
  await send('first', 'answer');
  await work.rework({ 'a.txt': 'two\n' });
  await page.reload();
  await holds(page, ['first']);
  await press(page, 'Comment');
  await holds(page, []);

  await send('second', 'request');
  await press(page, 'Comment');
  await holds(page, []);

  await send('third', 'answer', { mayAsk: true });
  await holds(page, []);

  await send('fourth', 'answer');
  await box.fill('fifth');
  await press(page, 'Comment');
  await see(page, 'Your earlier try to comment was recorded after all');
  await holds(page, ['fifth']);
  await press(page, 'Comment');
  await holds(page, []);
  expect(await textsOf(work)).toEqual(['first', 'second', 'third', 'fourth', 'fifth']);
});
