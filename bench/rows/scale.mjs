// A history against one a tenth as long.
import { join } from 'node:path';
import * as bench from '../lib/harness.mjs';
import { generate } from '../lib/history.mjs';
import { command } from './daily.mjs';
import { newSite, projectionRow } from './history.mjs';
import { afterKill } from './recovery.mjs';

const { root, row, script } = bench;
const LIMITS = { maxFiles: 1000, maxLines: 150 };

async function figuresFor(site, changes) {
  await generate(join(root, `${site}.git`), changes, LIMITS);
  await bench.startSite(site);
  const memory = {};
  const bulk = {
    Import: await script(site, `aegis git import ${site}.git -p p`)(),
    'A new site, as a mirror': await newSite(site, '--mirror', async (copy) => {
      memory["The mirror's peak memory"] = await bench.peakMemoryOf(copy);
    })(),
    Rebuild: await script(site, 'aegis site rebuild')(),
    Verify: await script(site, 'aegis audit verify -p p')(),
  };
  memory["The site's peak memory"] = await bench.peakMemoryOf(site);
  return { bulk, memory };
}

export async function scale(changes) {
  const tenth = Math.floor(changes / 10);
  bench.heading(`${changes} imported changes against ${tenth}`);
  const short = await figuresFor('short', tenth);
  const long = await figuresFor('long', changes);
  // The short history is measured before and after the long one, since a machine's speed drifts over minutes.
  const again = await figuresFor('again', tenth);
  await bench.removeSite('again');
  const name = `${tenth}:`;
  for (const [work, time] of Object.entries(long.bulk))
    row(work, time, (short.bulk[work] + again.bulk[work]) / 2, { name, most: 11 });
  const listings = {
    'A page of 50 changes': () => ['log', '-p', 'p', '--limit', '50'],
    'The files as they were half way': (count) => ['list', 'project_files', '-p', 'p', '--at', `D${count >> 1}`],
  };
  for (const [work, args] of Object.entries(listings)) {
    const tasks = [command('long', '.', 'aegis', args(changes)), command('short', '.', 'aegis', args(tenth))];
    row(work, ...(await bench.inTurn(11, tasks)), { name, most: 1.5 });
  }
  for (const [title, bytes] of Object.entries(long.memory))
    row(title, bytes, 400e6, { name: 'limit', unit: bench.megabytes, most: 1 });
  await projectionRow('long');
  await afterKill('long', `${changes} changes`);
  for (const site of ['short', 'long']) await bench.removeSite(site);
}
