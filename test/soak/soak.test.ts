// Two sites and their users, under random faults. `npm run soak` runs many more than the few here.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { EVENTUALLY, Peer } from '../replication/sites.js';
import { Wire } from '../replication/wire.js';
import { chance } from '../support/chance.js';
import { FAULTS } from './faults.js';
import { Users } from './users.js';

const TOTAL = Number(process.env.SOAK_FAULTS ?? 16);
const FIRST_SEED = Number(process.env.SOAK_SEED ?? 1);
const PER_ROUND = Math.min(TOTAL, 50);
const LISTINGS =
  'for p in p notes; do for l in changes project_files project_history; do aegis list $l -p $p --json; done; done';

async function startSite(name: string, options = '') {
  const site = new Peer();
  site.env.CLOCK_FILE = join(site.root, 'clock');
  site.env.NODE_OPTIONS = `--require ${JSON.stringify(join(import.meta.dirname, 'clock.cjs'))}`;
  await site.sh(`aegis site start --name ${name} ${options}`);
  await site.create('notes');
  return site;
}

async function checkPromises(all: Users[]) {
  const sites = all.map(({ site }) => site);
  const settled = async () => {
    for (const site of sites) await site.try('aegis peer sync -p p; aeintegratq p');
    return (await sites[0].tree()) === (await sites[1].tree());
  };
  await expect.poll(settled, { ...EVENTUALLY, timeout: 120_000 }).toBe(true);
  for (const { site, created, findings } of all) {
    expect(findings).toEqual([]);
    expect(await site.files()).toEqual(Object.fromEntries(all.flatMap(({ files }) => [...files])));
    const briefs = (await site.json('aegis list changes -p notes')).map(({ brief }) => brief);
    expect(briefs).toEqual(expect.arrayContaining(created));
    expect(new Set(briefs).size).toBe(briefs.length);
    await site.sh('aegis peer pause -p p');
    const before = await site.sh(LISTINGS);
    expect(await site.sh(`aegis site stop; rm -r "$AEGIS_PATH/projections"; ${LISTINGS}`)).toBe(before);
    await site.sh('aegis audit verify -p p; aegis audit verify -p notes');
  }
}

test('a site finds its nats-server again after the clock is set back', async () => {
  const site = await startSite('a');
  writeFileSync(site.env.CLOCK_FILE, '-3600000');
  await sleep(50);
  expect(await FAULTS['kill nats-server']({ users: { site } })).toBe(true);
  expect(await site.sh('aegis -new_reviewer bo -p notes; aegis list reviewers -terse -p notes')).toContain('bo');
});

const seeds = Array.from({ length: Math.ceil(TOTAL / PER_ROUND) }, (_, round) => FIRST_SEED + round);

test.each(seeds)(
  `seed %i: what was acknowledged outlives ${PER_ROUND} faults`,
  { timeout: 1_200_000 },
  async (seed) => {
    const below = chance(seed);
    const wire = await new Wire().open();
    const [a, b] = await Promise.all([startSite('a', wire.options), startSite('b')]);
    const all = [new Users(a, 'a'), new Users(b, 'b')];
    onTestFinished(async ({ task }) => {
      await Promise.allSettled(all.map((users) => users.end()));
      wire.close();
      for (const site of [a, b]) await site.try('aegis site stop');
      if (task.result?.state === 'fail')
        for (const site of [a, b])
          console.error(['site.log', 'nats/nats.log'].map((name) => site.read(`site/${name}`).slice(-2000)).join('\n'));
    });
    await a.create('p');
    await a.sh('echo "new_test_required = true;" | aegis -pa -p p -f -');
    await b.follow(a);
    await b.sh('aegis peer sync -p p');
    await Promise.all(all.map((users) => users.begin()));

    const names = Object.keys(FAULTS);
    const counts = {};
    for (let done = 0, tries = 0; done < PER_ROUND; tries++) {
      await sleep(below(1500));
      // Each kind comes once before chance takes over.
      const name = names[tries < names.length ? (tries + seed) % names.length : below(names.length)];
      if ((await FAULTS[name]({ users: all[below(2)], wire, below })) === false) continue;
      counts[name] = (counts[name] ?? 0) + 1;
      done++;
    }
    for (const { site } of all) writeFileSync(site.env.CLOCK_FILE, '0');
    await Promise.all(all.map((users) => users.end()));
    await checkPromises(all);
    const sum = (count) => all.reduce((total, users) => total + count(users), 0);
    const work = { integrated: sum(({ files }) => files.size), acknowledged: sum(({ created }) => created.length) };
    expect(Math.min(work.integrated, work.acknowledged)).toBeGreaterThan(0);
    if (process.env.SOAK_FAULTS) console.log(JSON.stringify({ seed, ...counts, ...work }));
  },
);
