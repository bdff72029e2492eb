// Random working days, with kills and concurrent commands at random points. A failure prints the day, step by step.
//   SEEDS=2000 npx vitest run test/work-areas/working-days
import { afterAll, expect, test } from 'vitest';
import { connect } from '../../services/client/connect.js';
import { Home } from '../../services/platform/home.js';
import { TestSite } from '../support/site.js';
import { Day } from './day/day.js';
import { GitDay } from './day/git-day.js';
import { Terminal } from './day/terminal.js';
import { seeds } from './git-sandbox.js';

/** Each day makes a project, so a long run moves to a new site now and then. */
const DAYS_PER_SITE = 25;

const counts = {
  days: 0,
  commands: 0,
  kill: 0,
  interrupt: 0,
  type: 0,
  second: 0,
  conflicts: 0,
  completed: 0,
  givenBack: 0,
  git: 0,
  pushes: 0,
  refusals: 0,
};
let office: Awaited<ReturnType<typeof openOffice>> | undefined;

async function closeOffice() {
  for (const terminal of office?.terminals ?? []) terminal.close();
  await office?.site.sh('aegis site stop; rm -rf ./*');
}

async function openOffice() {
  await closeOffice();
  const site = new TestSite();
  await site.sh('aegis site start');
  const connection = await connect({ env: site.env, home: Home.from(site.env), say: () => {} });
  return { site, root: site.root, connection, counts, terminals: [new Terminal(site.env), new Terminal(site.env)] };
}

afterAll(async () => {
  for (const terminal of office?.terminals ?? []) terminal.close();
  if (process.env.SEEDS) console.log(JSON.stringify(counts));
});

async function nextOffice() {
  if (counts.days % DAYS_PER_SITE === 0) office = await openOffice();
  counts.days += 1;
  return office;
}

test.each(seeds(12))('nothing is lost or invented on day %i', async (seed) => {
  await expect(new Day(await nextOffice(), seed).live()).resolves.toBeUndefined();
});

test.each(seeds(2))('git and aegis agree, and lose nothing, in a clone on day %i', async (seed) => {
  await expect(new GitDay(await nextOffice(), seed).live()).resolves.toBeUndefined();
});
