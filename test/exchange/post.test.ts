// Unlinked sites exchange changes by an unreliable post. A failure prints the run, step by step.
//   SEEDS=1000 npx vitest run test/exchange/post
import { afterAll, expect, test } from 'vitest';
import { connect } from '../../services/client/connect.js';
import { Home } from '../../services/platform/home.js';
import { TestSite } from '../support/site.js';
import { Terminal } from '../work-areas/day/terminal.js';
import { seeds } from '../work-areas/git-sandbox.js';
import { Post } from './post/post.js';

/** Each run makes a project at each site, so a long series moves to new sites now and then. */
const RUNS_PER_SITE = 20;

const counts = { runs: 0 };
let offices = [];

async function closeOffices() {
  for (const { site, terminals } of offices) {
    for (const terminal of terminals) terminal.close();
    await site.sh('aegis site stop; rm -rf ./*');
  }
}

async function openOffice(name: string) {
  const site = new TestSite();
  await site.sh(`aegis site start --name ${name}`);
  const connection = await connect({ env: site.env, home: Home.from(site.env), say: () => {} });
  return { name, site, connection, terminals: [new Terminal(site.env), new Terminal(site.env)] };
}

afterAll(async () => {
  await closeOffices();
  if (process.env.SEEDS) console.log(JSON.stringify(counts));
});

test.each(seeds(6))('no edit is lost or undone in run %i of the post', async (seed) => {
  if (counts.runs % RUNS_PER_SITE === 0) {
    await closeOffices();
    offices = await Promise.all(['M', 'V', 'W'].map(openOffice));
  }
  counts.runs += 1;
  const post = new Post({ offices, counts }, seed);
  await post.live();
  expect(await post.areEqual({ butForClashes: true })).toBe(true);
});
