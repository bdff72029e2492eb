// The property fails on the first release, for each of its three faults alone, so it would catch their like again.
import { expect, test } from 'vitest';
import { describeWithRelease } from '../support/release.js';
import { checkAudit, checkHistory } from './final-checks.js';
import { driveRelease, goOnAfterUpgrade } from './released.js';

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8];

const FAULTS = [
  { fault: 'a long key in another script', kind: 'scripts', outcomes: [['long-key']] },
  { fault: 'half a surrogate pair', kind: 'half pair', outcomes: [['half-pair']] },
  // This needs an excuse only in a run that uses the misread name again.
  { fault: 'a long name that starts with U+FEFF', kind: 'leading mark', outcomes: [[], ['long-key']] },
];

/** The first run whose audit fails. Only plain restarts upset them: after a kill, what is in the cache would vary. */
async function failingRun(kind: string) {
  for (const seed of SEEDS) {
    const driver = await driveRelease(seed, { kinds: [kind], upsets: ['stop'] });
    await checkAudit(driver);
    if (driver.faults.some(({ check }) => check === 'audit')) return driver;
    await driver.site.dispose();
  }
  return undefined;
}

describeWithRelease('the first release', () => {
  test('passes with plain strings', async () => {
    const driver = await driveRelease(1, { kinds: ['plain'] });
    await checkHistory(driver);
    expect(driver.faults).toEqual([]);
    expect(await goOnAfterUpgrade(driver)).toEqual({ faults: [], excused: [] });
  });

  test.each(FAULTS)('fails its audit for $fault, and an upgrade mends it', async ({ kind, outcomes }) => {
    const driver = await failingRun(kind);
    expect(driver, `none of ${SEEDS.length} seeds met the fault`).toBeDefined();

    const { faults, excused } = await goOnAfterUpgrade(driver);
    expect(faults).toEqual([]);
    expect(outcomes).toContainEqual([...new Set(excused.map(({ excuse }) => excuse))]);
  });
});
