// An honest history always passes: whatever the first release stored, today's audit holds it, or excuses it by name.
// UPGRADE_SEEDS=50 runs more seeds, and UPGRADE_FIRST=N starts at one that failed.
import { afterAll, expect, test } from 'vitest';
import { describeWithRelease } from '../support/release.js';
import { driveRelease, goOnAfterUpgrade } from './released.js';
import { seedsFrom, summaryOf } from './seeds.js';
import { ALL_KINDS } from './strings.js';

/** With every kind at once, the first fault that a run meets often ends it. So the known ones get runs of their own. */
const MIXES = [
  { kinds: ALL_KINDS.filter((kind) => kind !== 'leading mark') },
  { kinds: ['scripts'] },
  { kinds: ['half pair'] },
  // What the first release recorded after a rebuild had dropped a mark is not excused: docs/formats.md, "Excused records".
  { kinds: ALL_KINDS, upsets: ['stop'] },
];
const runs = [];

afterAll(() => console.info(summaryOf(runs)));

describeWithRelease('a home that the first release left', () => {
  test.each(seedsFrom('UPGRADE', [4]))('passes the audit and goes on, with seed %i', async (seed) => {
    const driver = await driveRelease(seed, MIXES[seed % MIXES.length]);
    runs.push(driver);
    const { faults } = await goOnAfterUpgrade(driver);
    expect(faults.slice(0, 5), `UPGRADE_FIRST=${seed} runs this seed alone`).toEqual([]);
  });
});
