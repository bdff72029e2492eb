// Drives the first release, and then today's programs in the home that it left.
import { RULES_VERSION } from '../../events/log/rules-version.js';
import { releaseBin } from '../support/release.js';
import { bin } from '../support/site.js';
import { difference } from './answers.js';
import { Driver } from './driver.js';
import { checkAudit, checkHistory } from './final-checks.js';

const STEPS_BEFORE = 150;
const STEPS_AFTER = 25;

export async function driveRelease(seed: number, options) {
  const driver = new Driver(seed, { programs: releaseBin, rules: 1, ...options });
  await driver.begin();
  await driver.drive(STEPS_BEFORE);
  return driver;
}

/** Gives the faults that today's programs show, and the records that their audit excuses. */
export async function goOnAfterUpgrade(driver) {
  const { site } = driver;
  await site.stop();
  site.use(bin);
  Object.assign(driver, { rules: RULES_VERSION, faults: [] });
  await site.start();
  const excused = await checkAudit(driver);
  await driver.drive(STEPS_AFTER);
  // Nothing that today's programs record needs an excuse.
  driver.fault('audit', difference(excused, await checkHistory(driver), 'excused'));
  await site.dispose();
  return { faults: driver.faults, excused };
}
