// How long a listing takes while its site does bulk work.
import { join } from 'node:path';
import * as bench from '../lib/harness.mjs';
import { generate } from '../lib/history.mjs';

const { root, row, script, sh } = bench;
const COMMITS = 10_000;

/** Lists again and again, until the work ends. */
async function slowestDuring(work, listing) {
  let isWorking = true;
  const working = work().finally(() => (isWorking = false));
  const times = [];
  while (isWorking) times.push(await listing());
  await working;
  return Math.max(...times);
}

export async function busy() {
  bench.heading(`The slowest listing, during work on ${COMMITS} imported changes`);
  await generate(join(root, 'bulk.git'), COMMITS);
  await generate(join(root, 'little.git'), 100);
  for (const site of ['first', 'second', 'third']) {
    await bench.startSite(site);
    await sh(site, 'aegis git import little.git -p little');
  }
  const listingAt = (site, project) => script(site, `aegis log -p ${project} --limit 50`);
  const [idle] = await bench.inTurn(11, [listingAt('first', 'little')]);
  const show = async (title, work, listing) =>
    row(title, await slowestDuring(work, listing), idle, { name: 'idle', most: 5 });
  const at = (site, text) => () => sh(site, text);
  const joining = (site, how) => async () =>
    sh(
      site,
      `aegis peer add ${await sh('first', `aegis site invite --peer -p p ${how}`)} ${how}; aegis peer sync -p p`,
    );
  const inBoth = (site) => async () => Math.max(await listingAt('first', 'p')(), await listingAt(site, 'little')());
  const own = listingAt('first', 'p');

  await show('An import', at('first', 'aegis git import bulk.git -p p'), listingAt('first', 'little'));
  await show('A verification', at('first', 'aegis audit verify -p p'), own);
  await show('A rebuild', at('first', 'aegis site rebuild'), own);
  await show('A new mirror, at either site', joining('second', '--mirror'), inBoth('second'));
  await show('A new peer, at either site', joining('third', '--trust'), inBoth('third'));
  for (const site of ['second', 'third']) await bench.removeSite(site);
  const ann = await bench.client.projectAs(join(root, 'first'), 'p', 'ann');
  const { root: first } = await ann.query('delta', { branch: ann.branch.id, number: 1 });
  const present = new Set((await ann.query('files', { root: ann.branch.root })).map(({ blob }) => blob));
  const { blob } = (await ann.query('files', { root: first })).find(({ blob }) => !present.has(blob));
  await show('An erasure', at('first', `aegis erase ${blob} -p p --reason Leak`), own);
  await bench.removeSite('first');
}
