import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, test } from 'vitest';
import { EVENTUALLY, Peer } from '../replication/sites.js';
import { blankPage, follow, open, press, see, seriousFaults, visit } from './browser.js';

let site: Peer;
const branch = async () => (await site.project()).branch;
const focused = (page: Page) => page.evaluate('document.activeElement.name || document.activeElement.innerText');

/** The site gets the next commands, and the page gets no answer. */
const loseAnswer = (page: Page) =>
  page.route('**/commands', (route) => route.fetch().then(() => route.abort()), { times: 1 });

beforeAll(async () => {
  site = await Peer.start('a');
  await site.create();
  await site.remoteUser('robert');
});

describe.each([
  ['desktop', {}],
  ['phone', { viewport: { width: 375, height: 700 } }],
])('on a %s', (device, options) => {
  test("another person's save neither wipes what is typed nor is undone", async () => {
    const page = await visit(site, 'ann', '/p/p/settings', options);
    const description = page.getByLabel('Description');
    await description.fill(`Mine on a ${device}`);
    await page.getByLabel('Every thread must be resolved').setChecked(device === 'desktop');
    await site.sh(`aegis -pa -p p minimum_change_number=${device.length}0`);
    await expect.poll(() => page.getByLabel('Minimum change').inputValue(), EVENTUALLY).toBe(`${device.length}0`);
    await page.reload();
    expect(await description.inputValue()).toBe(`Mine on a ${device}`);

    await site.sh('aegis -pa -p p description=Theirs');
    await see(page, 'Theirs', '.rival');
    expect(await seriousFaults(page)).toEqual([]);
    await press(page, 'Save');
    await see(page, 'Someone else has changed a field');
    await expect.poll(() => focused(page)).toBe('Save');
    await press(page, 'Keep mine');

    // This one lands while the page's command is on its way.
    const overtake = (route) => site.sh(`aegis -pa -p p baseline_directory=/${device}`).then(() => route.continue());
    await page.route('**/commands', overtake, { times: 1 });
    await press(page, 'Save');
    await see(page, 'Someone else has just edited');
    await press(page, 'Save');
    await see(page, 'Saved.');
    expect(await branch()).toMatchObject({
      settings: { minimumChangeNumber: device.length * 10, threadsMustBeResolved: device === 'desktop' },
      details: { description: `Mine on a ${device}`, baseline_directory: `/${device}` },
    });
    await site.sh('aegis -pa -p p baseline_directory=');
  });

  test('a new change outlasts a reload, and a lost answer does not double it', async () => {
    const page = await visit(site, 'ann', '/p/p/new', options);
    await page.getByLabel('Summary').fill(`Made on a ${device}`);
    await page.getByLabel('Cause').selectOption('external_bug');
    await page.reload();
    // Otherwise the page would learn by itself that the change was made.
    await page.route('**/views/recorded', (route) => route.fulfill({ body: 'null' }));
    await loseAnswer(page);
    await press(page, 'Make the change');
    await see(page, /cannot be reached|did not answer/, 'form');
    await press(page, 'Make the change');
    await see(page, 'Awaiting development');
    const project = await site.project();
    const all = await project.query('changes', { branch: project.branch.id });
    const made = all.filter(({ brief }) => brief === `Made on a ${device}`);
    expect(made).toMatchObject([{ cause: 'external_bug' }]);

    await follow(page, 'Edit');
    await page.getByLabel('Summary').fill('My summary');
    await page.getByLabel('Description').fill('My description');
    await project.act('edit', { type: 'EditChange', change: made[0].id, brief: project.text('Their summary') });
    await press(page, 'Take theirs');
    await press(page, 'Save');
    await see(page, 'Their summary', 'h1');
    await see(page, 'My description');
  });
});

test('a role goes only to whom it was meant for', async () => {
  const page = await visit(site, 'ann', '/p/p/settings');
  const give = async (name: string) => {
    await page.getByLabel('User', { exact: true }).fill(name);
    await press(page, 'Give the role');
  };
  const role = page.getByLabel('Role');
  await role.selectOption('reviewer');
  await give('robret');
  await see(page, 'Did you mean robert?');
  expect(await (await site.connection()).call('accounts', { names: ['robret'], create: false })).toEqual([null]);
  await press(page, 'Give it to robert');
  await see(page, 'robert is now among the reviewers');
  expect([await role.inputValue(), await focused(page)]).toEqual(['reviewer', 'name']);

  await role.selectOption('administrator');
  await give('two words');
  await see(page, 'cannot be the name of a user');
  await give('newcomer');
  await press(page, 'Make the account');
  await see(page, 'newcomer (no login)');
  await expect.poll(() => role.inputValue()).toBe('developer');
  await press(page, 'Remove ann as administrator');
  await see(page, 'would have no administrator who can write');
  expect((await branch()).staff).toMatchObject({ administrator: ['ann', 'newcomer'], reviewer: ['ann', 'robert'] });

  await page.getByLabel('Required checks').fill('lint! review_pass');
  await press(page, 'Save');
  await see(page, '"lint!" cannot be the name of a check');
});

test('pages recover when the site returns', async () => {
  const home = await visit(site, 'ann');
  const files = await visit(site, 'ann', '/p/p');
  await see(files, 'Recent deltas');
  const page = await visit(site, 'ann', '/p/p/settings');
  await page.getByLabel('Description').fill('Typed before the stop');
  await site.sh('aegis site stop');
  await press(page, 'Save');
  await see(page, 'cannot be reached', '.outage');
  await follow(files, 'Files');
  await site.sh('aegis site start');
  await see(page, 'It is back now');
  await follow(page, 'Files');
  await see(files, 'aegis.conf');
  await site.commit({ 'after.txt': '1\n' });
  await see(page, 'after.txt');
  await see(home, 'Write after.txt');
  for (const each of [page, home, files]) expect(await each.locator('.notice').count()).toBe(0);
  await page.goBack();
  expect(await page.getByLabel('Description').inputValue()).toBe('Typed before the stop');
});

test("tabs follow each other's log-in and log-out, and a used link logs nobody out", async () => {
  const context = await (await blankPage()).context().browser().newContext();
  const one = await context.newPage();
  const other = await context.newPage();
  const link = (await site.sh('aegis web --url')).trim();
  await one.goto(link);
  await see(one, 'Waiting for you');
  await other.goto(link);
  await see(other, 'This browser is still logged in as ann');
  await open(other, '/p/p/files');
  await see(other, 'aegis.conf');
  await press(one, 'Log out');
  await see(other, 'Log in to Aegis');
  expect(await other.locator('body').innerText()).not.toMatch(/invitation/i);
  await one.goto((await site.sh('aegis web --url')).trim());
  await see(other, 'aegis.conf');

  await one.goto((await site.sh('aegis web --url', { user: 'robert' })).trim());
  await see(other, 'robert', '.me');
  await site.sh('aegis key revoke --user robert');
  await see(one, "This browser's key has been revoked");
  expect(await one.locator('body').innerText()).not.toMatch(/invitation/i);
});
