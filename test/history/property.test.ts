// Whatever commands a site accepts, and however it is restarted or rebuilt between them, its history passes the audit.
// HISTORY_SEEDS=100 runs more seeds, and HISTORY_FIRST=N starts at one that failed.
import { afterAll, expect, test } from 'vitest';
import { projectCommandSchema, SITE_COMMANDS } from '../../events/commands/project.js';
import { GENERATORS } from './chooser.js';
import { Driver } from './driver.js';
import { checkHistory } from './final-checks.js';
import { seedsFrom, summaryOf } from './seeds.js';

const DEFAULT_SEEDS = [1, 2, 3, 4, 5, 15];
const STEPS = 200;

/** A site makes these by itself, and refuses them from anyone else. */
const SITE_ONLY = [
  'CreateLog',
  'RaiseRules',
  'AddKey',
  'RevokeKey',
  'IntroduceAccount',
  'RemoveAccount',
  'RepeatRemovals',
  'AppointAdministrator',
  'ReceiveBranch',
  'ReceiveChangeSet',
  'ReceiveReceipts',
  'AbsorbChangeSets',
  'AcceptTrusted',
  'IntegrateTrusted',
  'RedeemTrust',
  'MarkRestore',
  'PromoteMirror',
  'SucceedAccount',
  'AdmitSite',
  'JoinTeam',
  'ClaimStewardship',
  'SharePerson',
  'ShareAddress',
  'TakeNotice',
  'PassAct',
  'DescribeAccount',
  'ReceiveGitHistory',
];
/** These need a second site, so the tests of teams and peers drive them. */
const WITH_OTHER_SITES = ['AcceptArrivals', 'MatchAccounts', 'HandStewardship', 'DismissSite', 'TakeOver'];
/** These follow from a push or an import, so the tests of git drive them. */
const WITH_GIT = ['KeepGitHistory', 'RequestTry', 'BeginTry', 'EndTry', 'FailTry'];

const types = projectCommandSchema.options.map(({ shape }) => shape.type.value);
const submittable = types.filter((type) => ![...SITE_ONLY, ...WITH_OTHER_SITES, ...WITH_GIT].includes(type)).sort();
const seeds = seedsFrom('HISTORY', DEFAULT_SEEDS);
const runs = [];

afterAll(() => console.info(summaryOf(runs)));

test('every command that a user may submit has a generator', () => {
  expect([...SITE_COMMANDS].sort()).toEqual(SITE_ONLY.toSorted());
  expect(Object.keys(GENERATORS).sort()).toEqual(submittable);
});

test.each(seeds)('the history of seed %i holds', async (seed) => {
  const driver = new Driver(seed);
  runs.push(driver);
  await driver.begin();
  await driver.drive(STEPS);
  const excused = await checkHistory(driver);
  await driver.site.dispose();
  const again = `HISTORY_FIRST=${seed} HISTORY_SEEDS=1 runs this seed alone`;
  expect({ faults: driver.faults.slice(0, 5), excused }, again).toEqual({ faults: [], excused: [] });
});

test('those seeds had every command accepted, and met every upset', ({ skip }) => {
  skip(runs.length < DEFAULT_SEEDS.length, 'too few seeds were run');
  const seen = (counts) => [...new Set(runs.flatMap((run) => Object.keys(run[counts])))].sort();
  expect(seen('recorded')).toEqual(submittable);
  expect(seen('upsets')).toEqual(['delete projections', 'kill', 'kill during a command', 'rebuild', 'stop']);
});
