// Two browsers and a command line, through reloads, lost answers, a restart of the site and a developer's edits.
import { beforeAll, test } from 'vitest';
import { seedsFrom } from '../../history/seeds.js';
import type { Peer } from '../../replication/sites.js';
import { reviewSite } from '../reviewing.js';
import { Walk } from './walk.js';

const STEPS = Number(process.env.WALK_STEPS ?? 15);

let site: Peer;

beforeAll(async () => {
  site = await reviewSite();
});

test.each(seedsFrom('WALK', [1, 5]))(
  'walk %i loses no draft, doubles no act, and accepts no verdict on what was not shown',
  async (seed) => {
    const walk = new Walk(site, seed);
    await walk.run(STEPS).catch((error) => {
      throw new Error(`${error.message}\nafter:\n${walk.story.join('\n')}`, { cause: error });
    });
    console.log(`walk ${seed}: ${STEPS} steps, ${(await walk.verdicts).length} verdicts`);
  },
  STEPS * 10_000,
);
