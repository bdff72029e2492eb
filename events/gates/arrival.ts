// Holds a change set from another site to this site's rules, by what trusted sites have signed about it.
import type { Hash } from '../hash.js';
import type { AccountId, ChangeId } from '../ids.js';
import type { Oracle } from '../log/machine.js';
import { defaultExemptions } from '../model/defaults.js';
import { isTest } from '../model/digest.js';
import { isAmong } from '../model/lookups.js';
import { branches, type Change, changeSets, openThreadCounts } from '../model/tables.js';
import type { ChangeSet, Settings } from '../model/types.js';
import type { Refusal, Shortfall } from '../refusals.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { isActiveMember } from '../team/sites.js';
import { gapsOf } from './gates.js';
import { checksInput } from './inputs.js';
import { ownersQuestion } from './owners.js';
import { developersOf, type Testimony, trustedTestimoniesOn, type Witness } from './testimony.js';
import { regressionTests } from './tests.js';

const short = (of: Shortfall): Refusal => ({ code: 'falls-short', of });

const skipsReview = ({ developEndAction }: Settings): boolean => developEndAction === 'goto_awaiting_integration';

/** One arrival, as this site sees it. */
interface Arrival {
  readonly state: State;
  readonly change: Change;
  readonly settings: Settings;
  readonly isDeveloper: (account: AccountId) => boolean;
}

function arrivalOf(state: State, change: Change): Arrival {
  const developers = developersOf(state, change);
  const { settings } = branches.need(state, change.branch);
  return { state, change, settings, isDeveloper: (account) => isAmong(state, developers, account) };
}

const countedReviewers = ({ settings, isDeveloper }: Arrival, { reviewers }: Testimony): Witness[] =>
  reviewers.filter(({ account }) => settings.developerMayReview || !isDeveloper(account));

/** Why a site's review would not have been enough here. */
function reviewShortfall(arrival: Arrival, testimony: Testimony): Shortfall | undefined {
  const { settings } = arrival;
  const { review, evidence } = testimony.receipt;
  if (review === 'imported') return 'imported';
  const isUnreviewed = review !== 'passed' || (evidence !== undefined && testimony.reviewers.length === 0);
  if (isUnreviewed && !skipsReview(settings)) return review === 'not-required' ? 'no-review' : 'emergency';
  if (review === 'owed') return 'emergency';
  if (testimony.reviewers.length > 0 && countedReviewers(arrival, testimony).length === 0) return 'self-review';
  return settings.threadsMustBeResolved && evidence?.openThreads ? 'threads' : undefined;
}

/** A site that neither exempted nor waived saw a test, which may be local-only. */
function testShortfall({ settings }: Arrival, { receipt }: Testimony): Shortfall | undefined {
  const { evidence, exemptions, built } = receipt;
  if (exemptions.test) return evidence?.byDefault.test === false ? undefined : 'no-test';
  const isWaived = evidence ? evidence.waiver !== null : exemptions.baseline;
  if (isWaived) return settings.newTestRequired ? undefined : 'waiver';
  return (evidence ? evidence.emergency?.gates.includes('tests') : !built) ? 'no-test' : undefined;
}

const needsTest = ({ settings }: Arrival, { revisions, endsBranch, takes, cause }: ChangeSet): boolean =>
  endsBranch === null &&
  takes.length === 0 &&
  !defaultExemptions(settings, cause, false).test &&
  !revisions.some((revision) => isTest(revision) && revision.blob !== null);

/** CODEOWNERS names people, so a reviewer at another site is an owner by their name there. */
function ownerGaps({ state, change, settings }: Arrival, oracle: Oracle, passers: readonly Witness[]): Refusal[] {
  const question = settings.ownersMustReview ? ownersQuestion(state, change) : undefined;
  if (question === undefined) return [];
  const strangers = passers.filter(({ account }) => !question.reviewers.some((local) => local.account === account));
  const accounts = passers.map(({ account }) => account);
  return oracle
    .owners({ ...question, reviewers: [...question.reviewers, ...strangers] })
    .filter((owned) => !owned.accounts.some((account) => isAmong(state, accounts, account)))
    .map(({ path }) => ({ code: 'falls-short', of: 'owner', path }));
}

/** A team's comments reach every site, and those that the change's home had not seen hold nothing back. */
function threadGaps({ state, change, settings }: Arrival, reviews: readonly Testimony[]): Refusal[] {
  if (!settings.threadsMustBeResolved || reviews.some(({ receipt }) => isActiveMember(state, receipt.site))) return [];
  return gapsOf({ threads: { open: openThreadCounts.get(state, change.id) ?? 0 } });
}

/** `site` is the one whose review would be accepted, and is undefined if no trusted site speaks of a review. */
export function reviewGapsOf(
  state: State,
  change: Change,
  oracle: Oracle,
): { readonly site: PublicKey | undefined; readonly gaps: readonly Refusal[] } {
  const spoken = trustedTestimoniesOn(state, change.changeSet).filter(({ receipt }) => receipt.review !== 'none');
  const [first] = spoken;
  if (first === undefined) return { site: undefined, gaps: [{ code: 'untrusted' }] };
  if (spoken.every(({ receipt }) => receipt.review === 'imported'))
    return { site: first.receipt.site, gaps: [short('imported')] };
  const arrival = arrivalOf(state, change);
  const set = changeSets.need(state, change.changeSet as Hash);
  const reviews = spoken.filter((each) => reviewShortfall(arrival, each) === undefined);
  const ofTest = needsTest(arrival, set) ? spoken.map((each) => testShortfall(arrival, each)) : [];
  const shortfalls = [
    reviews.length === 0 ? reviewShortfall(arrival, first) : undefined,
    ofTest.includes(undefined) ? undefined : ofTest[0],
  ];
  const passers = reviews.flatMap((each) => countedReviewers(arrival, each));
  const gaps = [
    ...shortfalls.flatMap((of) => (of === undefined ? [] : short(of))),
    ...(reviews.length === 0 ? [] : ownerGaps(arrival, oracle, passers)),
    ...(set.endsBranch === null ? gapsOf({ checks: checksInput(state, change, 'develop_end') }) : []),
    ...(skipsReview(arrival.settings) ? [] : gapsOf({ checks: checksInput(state, change, 'review_pass') })),
    ...threadGaps(arrival, spoken),
  ];
  return { site: (reviews[0] ?? first).receipt.site, gaps };
}

/** Why a site's integration cannot stand in for one here. */
function integrationShortfall(
  arrival: Arrival,
  list: readonly ChangeId[],
  testimony: Testimony,
): Shortfall | undefined {
  const { state, change, settings, isDeveloper } = arrival;
  const { integrator, reviewers, receipt } = testimony;
  if (integrator !== undefined && !settings.developerMayIntegrate && isDeveloper(integrator))
    return 'developer-integrated';
  const passers = reviewers.map(({ account }) => account);
  if (integrator !== undefined && !settings.reviewerMayIntegrate && isAmong(state, passers, integrator))
    return 'reviewer-integrated';
  const wasSpared = receipt.exemptions.regression && receipt.evidence?.byDefault.regression !== false;
  const isDue = wasSpared && !change.exemptions.regression && list.at(-1) === change.id;
  return isDue && regressionTests(state, change, list).length > 0 ? 'regression' : undefined;
}

/** Empty if any of these builds was made as this site's rules ask. `list` is all that is integrated together. */
export function buildGapsOf(
  state: State,
  change: Change,
  list: readonly ChangeId[],
  builds: readonly Testimony[],
): Refusal[] {
  const arrival = arrivalOf(state, change);
  const shortfalls = builds.map((each) => integrationShortfall(arrival, list, each));
  return shortfalls[0] === undefined || shortfalls.includes(undefined) ? [] : [short(shortfalls[0])];
}
