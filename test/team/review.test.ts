// A change of one spoke is reviewed at another, in a browser and at the command line. The tests run in order.

import { beforeAll, expect, test } from 'vitest';
import { collect } from '../../protocols/collect.js';
import { connect } from '../../services/programs/library/client.js';
import { Peer } from '../replication/sites.js';
import { Wire } from '../replication/wire.js';
import { follow, open, press, see, seriousFaults, visit } from '../web/browser.js';
import { Work } from '../web/reviewing.js';
import { EVENTUALLY, join, personAt, sync } from './team.js';

let wire: Wire;
let pune: Peer;
let oslo: Peer;
let lima: Peer;
/** A reviewer at lima. */
let rita: Peer;

const viewAt = async (site: Peer, name: string) => (await site.project()).changeCalled(name);
const stateAt = (site: Peer, name: string) => () =>
  viewAt(site, name).then(
    ({ state }) => state,
    () => 'unknown',
  );

async function cut(): Promise<void> {
  wire.judge = () => 'cut';
  wire.cutAll();
  const isOsloInReach = async () =>
    (await (await lima.project()).query('teamSites', {})).find(({ name }) => name === 'oslo').reachable;
  await expect.poll(isOsloInReach, EVENTUALLY).toBe(false);
}

async function mend(): Promise<void> {
  wire.judge = () => 'pass';
  await sync(lima, oslo);
}

async function propose(files: Record<string, string>): Promise<[Work, string]> {
  const work = await Work.submit(oslo, files);
  const name = `oslo/${work.number}`;
  await expect.poll(stateAt(lima, name), EVENTUALLY).toBe('being_reviewed');
  return [work, name];
}

beforeAll(async () => {
  wire = await new Wire().open();
  [pune, oslo, lima] = await Promise.all([Peer.start('pune', wire.options), Peer.start('oslo'), Peer.start('lima')]);
  for (const site of [pune, oslo, lima]) site.env.AEGIS_PROJECT = 'p';
  await pune.create();
  await join(oslo, pune);
  await join(lima, pune);
  const { connection } = await lima.project();
  await connection.call('accounts', { names: ['rita'], create: true });
  await sync(oslo, lima);
  await pune.grant('ann@oslo', 'administrator', 'developer');
  await pune.grant('ann@lima', 'administrator', 'developer');
  await pune.grant('rita', 'reviewer');
  await sync(oslo, lima);
  rita = personAt(lima, 'rita');
  return () => wire.close();
});

test('a change is failed at another spoke, reworked, passed through a cut link, and lands with one discussion', async () => {
  // This makes lima's numbers differ from oslo's.
  await lima.develop({ 'own.txt': 'own\n' });
  const [work, name] = await propose({ 'rate.txt': 'one\ntwo\nthere\n' });
  expect((await viewAt(lima, name)).number).not.toBe(work.number);

  const page = await visit(lima, 'rita');
  await see(page, `p ${name} by ann@oslo; oslo is in reach`);
  await follow(page, 'Write rate.txt');
  expect(new URL(page.url()).pathname).toBe(`/p/p/c/${name}`);
  await see(page, 'Its home site, oslo, is in reach.');
  await see(page, 'there', 'ins');
  await page.locator('button.number.new').nth(2).click();
  await page.getByRole('textbox', { name: 'Comment on line 3' }).fill('A typo here');
  await page.keyboard.press('Control+Enter');
  await see(page, 'A typo here', '.code .thread');
  await page.getByLabel('Review note').fill('Mend the typo');
  await press(page, 'Fail');
  await see(page, 'Its developer works on it at oslo.');
  expect(await oslo.sh(`aegis status ${name}`)).toContain('Sent back by rita: Mend the typo');

  const [{ id }] = await work.comments();
  await oslo.sh(`aegis comment -c ${name} --reply ${id} --resolve Mended`);
  await work.rework({ 'rate.txt': 'one\ntwo\nthree\n' });
  await see(page, 'Mended', '.thread');
  await press(page, 'Show what changed');
  await see(page, 'three', 'ins');

  await cut();
  await see(page, /Its home site, oslo, is out of reach, and was last heard .* ago/);
  await press(page, 'Pass');
  await see(page, 'not yet known to have reached oslo: your pass');
  expect((await rita.try(`aegis comment -c ${name} 'Said at lima'`)).stderr).toContain('has not reached oslo yet');
  await pune.sh(`aegis comment -c ${name} 'Said at pune'`);
  await see(page, 'on its way to oslo');
  expect(await seriousFaults(page)).toEqual([]);
  expect(await rita.json(`aegis status ${name}`)).toMatchObject({
    name,
    state: 'being_reviewed',
    home: { site: 'oslo', reachable: false, heardAt: expect.any(Number) },
    unconfirmed: [{ kind: 'pass', version: 2 }, { kind: 'comment' }],
  });
  expect((await rita.json('aegis inbox')).map((task) => task.name)).not.toContain(name);

  await mend();
  await see(page, 'Passed by rita');
  expect(await lima.sh(`aegis status ${name} --terse`)).toBe(
    `wait for oslo to integrate it, then run aegis status -p p -c ${name}\n`,
  );
  expect(await pune.refused(`aegis diff ${name}..`)).toContain('is not completed, so it has no delta');
  // Its integrator at lima runs nothing of it.
  expect(await lima.sh('aeintegratq')).toBe('');
  expect(await lima.refused(`aegis integrate-begin ${name}`)).toContain('developed and integrated at the site oslo');
  expect(await oslo.sh(`aeintegratq -c ${name}`)).toContain(`change ${name}: integrated`);
  await see(page, 'Delta 2, by ann@oslo at oslo');
  await see(page, 'Passed by rita');
  await see(page, 'developer ann@oslo; reviewer rita');
  await expect.poll(stateAt(pune, name), EVENTUALLY).toBe('completed');
  const discussionAt = async (site: Peer) =>
    (await site.json(`aegis comment -c ${name}`)).map(({ who, text }) => `${who}: ${text}`);
  for (const site of [pune, oslo, lima]) {
    expect(await discussionAt(site)).toEqual([
      'rita: A typo here',
      'ann@oslo: Mended',
      'rita: Said at lima',
      'ann@pune: Said at pune',
    ]);
    expect((await site.files())['rate.txt']).toBe('one\ntwo\nthree\n');
  }

  await open(page, `/p/p?q=${name}`);
  await see(page, 'Write rate.txt', '.rows');
  expect(await page.locator('.rows .title').count()).toBe(1);
  await open(page, '/p/p/c/olso/1');
  await see(page, 'Did you mean oslo/1?');
  await open(page, '/sites');
  await see(page, 'steward', '[aria-label=Team] li:has-text("pune")');

  expect(await pune.sh(`aegis log ${name}..${name} --terse`)).toBe('D002 Write rate.txt\n');
  expect(await lima.sh(`aegis log --limit 1; aeannotate rate.txt; aegis list changes`)).toMatch(
    new RegExp(`change ${name} [^]*${name} +1  one[^]*${name} +completed`),
  );
});

test('a name serves as a delta, and every site tells the same of the change', async () => {
  const project = await lima.project();
  const [first, { name }] = (await project.query('deltas', { branch: project.branch.id })).map(
    (each) => each.changes[0],
  );
  const lines = async (script: string) => (await lima.sh(script)).trim().split('\n');
  expect(
    await lines(
      `aegis diff ${name}..${name} --terse; aegis diff --delta ${name} --terse; aegis diff 1 ${name} --terse`,
    ),
  ).toEqual(Array(3).fill('rate.txt'));
  expect(await lines(`aegis diff ${first.name} ${name} --terse`)).toEqual(['aegis.conf', 'rate.txt']);
  expect(await lines(`aegis log --at ${first.name} --terse`)).toEqual(['D001 Write aegis.conf']);
  expect(await lima.refused('aegis diff olso/1..')).toContain('Did you mean oslo/1?');
  expect(await lima.sh(`aegis review-mail -c ${name} --to kim@example.org`)).toContain(`Project p, change ${name},`);
  const shown = await lima.sh(`aegis show ${name}`);
  expect(shown.match(/Integrated .*/g)).toEqual(['Integrated by ann@oslo at oslo.']);

  await sync(lima, oslo);
  const { exceptions } = await pune.json('aegis audit report');
  expect(exceptions.filter(({ kind, detail }) => kind === 'exemption' && /^at /.test(detail))).toMatchObject([
    { who: 'ann@oslo', detail: expect.stringMatching(/^at oslo, exempt/) },
  ]);
  expect(exceptions.map(({ kind }) => kind)).not.toContain('sites-word');
});

test('a name is found on the branch in hand first, in an address, and in a bundle', async () => {
  await pune.sh('aegis new-branch stable; aegis new-branch next; aegis project-attributes public_read=true');
  await pune.develop({ 'a.txt': 'a\n' }, { project: 'p.stable', number: 77 });
  await sync(lima);
  expect(await lima.json('aegis status pune/77')).toMatchObject({ project: 'p.stable', name: 'pune/77' });
  const page = await visit(lima, 'rita', '/p/p/c/pune%2F77');
  await see(page, 'Write a.txt', 'h1');
  expect(new URL(page.url()).pathname).toBe('/p/p.stable/c/pune/77');
  await pune.develop({ 'b.txt': 'b\n' }, { project: 'p.next', number: 77 });
  await sync(lima);
  expect(await lima.refused('aegis show pune/77')).toContain('more than one branch has a change pune/77');
  expect(await rita.sh('aegis diff -p p.next pune/77 --terse')).toBe('b.txt\n');
  expect(await rita.sh('aegis checkout -p p.next -c pune/77 copy; cat copy/b.txt')).toBe('b\n');
  const next = await (await connect({ home: lima.home, user: 'rita' })).project('p.next');
  expect(String(await next.readFile('b.txt', await next.change('pune/77')))).toBe('b\n');

  const project = await pune.project();
  const { name } = (await project.query('delta', { branch: project.branch.id, number: 2 })).changes[0];
  const asked = JSON.stringify({ branch: project.branch.id, format: 'patch', change: name });
  expect(String(await collect(await project.connection.post(project.route('download'), asked)))).toContain('+three');
  const menu = await fetch(`${project.connection.endpoint.url}/cgi-bin/aeget/p/?change=${name}`);
  expect(await menu.text()).toContain(`p, change ${name}: Write rate.txt`);
  await lima.sh('aegis audit bundle -o p.bundle');
  const { home } = await lima.json(`aegis status ${name} --bundle p.bundle`);
  expect(home).toEqual({ site: 'oslo', reachable: null, heardAt: null, partial: false, landed: true });
});

test('staff are edited on the page of any site, unless the steward is out of reach', async () => {
  const page = await visit(lima, 'ann', '/p/p/settings');
  const give = async (name: string) => {
    await page.getByLabel('User', { exact: true }).fill(name);
    await press(page, 'Give the role');
  };
  await give('rita');
  await see(page, 'rita is now among the developers');
  expect((await pune.project()).branch.staff.developer).toEqual(['ann@lima', 'ann@oslo', 'ann@pune', 'rita']);
  expect(await page.locator('.staff').innerText()).not.toContain('no login');
  await cut();
  await see(page, 'its steward, pune, which is out of reach');
  await press(page, 'Remove rita as developer');
  await see(page, 'steward', '[role=alert]');
  await mend();
});

test('abandoning a change says whose work at another site rests on it', async () => {
  const { view: below } = await lima.develop({ 'below.txt': 'below\n' });
  await sync(lima, oslo);
  const { view: above } = await oslo.develop(
    { 'above.txt': 'above\n' },
    { after: (await viewAt(oslo, below.name)).id },
  );
  await sync(oslo, lima);
  expect(await lima.sh(`aegis abandon -c ${below.name} 2>&1`)).toContain(
    `${above.name}, which ann@oslo develops at oslo, is stacked on it`,
  );
  await sync(lima, oslo);
  const project = await oslo.project();
  const refused = await project.refusal('go on', [
    { code: 'base-abandoned', change: (await viewAt(oslo, below.name)).number },
  ]);
  expect(refused.explanations[0].hint).toContain(
    `Ask ann@lima to reopen that at lima: aegis abandon --undo -p p -c ${below.name}`,
  );
});

test('a verdict at the command line waits for its ruling, and one that is set aside stays in view', async () => {
  const [work, name] = await propose({ 'fee.txt': 'ten\n' });
  const read = await rita.try(`aegis diff ${name}; aegis review-fail ${name} --reason 'Too high'`);
  expect(read.stdout).toContain('+ten');
  const { view: rival } = await lima.develop({ 'fee.txt': 'two\n' });
  expect(await lima.sh(`aecomp ${name} ${rival.name}`)).toMatch(new RegExp(`\\(p ${name}\\)\n.*\\(p ${rival.name}\\)`));
  expect(read.stderr).toContain('your fail is recorded here, and oslo has counted it: the change is being_developed');
  await work.rework({ 'fee.txt': 'nine\n' });
  await expect.poll(stateAt(lima, name), EVENTUALLY).toBe('being_reviewed');

  await cut();
  const passed = await rita.try(`aegis diff ${name} --from 1; aegis review-pass ${name} --reason Better`);
  expect(passed.stdout).toContain('-ten\n+nine');
  expect(passed.stderr).toContain('oslo has not counted it yet: that site is out of reach');
  expect(await rita.refused('aegis show oslo/999')).toContain('as far as this site knows: oslo is out of reach');
  await work.rework({ 'fee.txt': 'ninety\n' });
  await mend();
  for (const site of [pune, oslo, lima])
    expect(await site.sh(`aegis status ${name}`)).toMatch(/rita at lima: pass, for version 2 \(stale: .*\): Better/);
  expect((await rita.json('aegis inbox')).map((task) => task.name)).toContain(name);

  await work.undo();
  await expect.poll(stateAt(lima, name), EVENTUALLY).toBe('being_developed');
  expect(await lima.refused(`aegis take-over -c ${name}`)).toContain('is in reach, so it is not lost');
  await cut();
  expect(await lima.sh(`aegis status ${name}`)).toContain(`an administrator can run: aegis take-over -c ${name}`);
  await lima.sh(`aegis take-over -c ${name} --directory taken`);
  expect(lima.read('taken/fee.txt')).toBe('ninety\n');
  expect(await lima.sh('cd taken; aegis status')).toContain(`change ${name}: Write fee.txt`);
});
