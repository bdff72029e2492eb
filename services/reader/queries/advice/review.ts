// Advice on a change that needs a verdict: who may give it, and what keeps them from it.
import { gapsOf } from '../../../../events/gates/gates.js';
import { reviewInput, toPassReview } from '../../../../events/gates/inputs.js';
import { ownersInput, ownersQuestion } from '../../../../events/gates/owners.js';
import { passersOf } from '../../../../events/gates/review.js';
import { policyOn } from '../../../../events/history/baseline.js';
import type { AccountId } from '../../../../events/ids.js';
import { accountNames } from '../../../../events/log/rows.js';
import type { Refusal } from '../../../../events/refusals.js';
import type { Advice, Hold } from '../../../../protocols/api/advice.js';
import { ownershipOf } from '../../owners.js';
import { nameOf } from '../reader.js';
import { administrators, checksAndThreads, grant, PEOPLE, undoPass, vacancy, withHolds } from './remedies.js';
import type { Finding, FoundStep, Trial } from './trial.js';

type OwnerGap = Extract<Refusal, { code: 'owner-needed' }>;

/** An approved change takes an owner's late pass only for the approved digest, and otherwise refuses its state. */
const BEHIND: ReadonlySet<string> = new Set(['content-changed', 'diff-changed', 'reworded', 'wrong-state']);

const passOf = (trial: Trial) => ({ type: 'PassReview', ...trial.about, begin: true }) as const;

/** A pass that names no digest is refused if its reviewer knows only an earlier version, so they must read it first. */
async function verdictSteps(trial: Trial, people: readonly AccountId[]): Promise<FoundStep[]> {
  const { reader, change } = trial;
  const ready: AccountId[] = [];
  const behind: AccountId[] = [];
  for (const account of people) {
    const reading = await reader.readingOf?.(account, change);
    const seen = reading && { ...passOf(trial), digest: reading.digest, seenAt: reading.record ?? undefined };
    const { holds = [] } = seen ? await trial.try(seen, [account]) : {};
    const isBehind = holds.some(({ code }) => BEHIND.has(code));
    (isBehind ? behind : ready).push(account);
  }
  const isToClaim = change.state === 'awaiting_review' && change.source !== 'proposed';
  const steps = [
    ...trial.stepBy({ action: isToClaim ? 'review-begin' : 'review-pass' }, ready),
    ...trial.stepBy({ action: 'read' }, behind),
  ];
  return behind[0] === people[0] ? steps.reverse() : steps;
}

/** Those who were asked come first. */
const reviewersOf = (trial: Trial): AccountId[] => [
  ...(trial.change.requests ?? []).map(({ account }) => account),
  ...trial.staff('reviewer'),
];

/** CODEOWNERS may name someone on the staff who lacks only the role. */
async function withoutOwner(trial: Trial, { path }: OwnerGap): Promise<Finding> {
  const { reader, state, change } = trial;
  const staff = trial.staff(...PEOPLE).map((account) => ({ account, name: accountNames.need(state, account) }));
  const question = ownersQuestion(state, change);
  const { owned = [] } = question ? await ownershipOf(reader.blobs, { ...question, reviewers: staff }) : {};
  const named = owned.find(({ paths }) => paths.includes(path))?.accounts ?? [];
  const account = await trial.recruit('reviewer', passOf(trial), named);
  const steps = account
    ? await grant(trial, 'reviewer', account)
    : trial.stepBy({ action: 'waive-owners' }, await administrators(trial));
  return { holds: [{ code: 'no-owner', path }], stuck: true, steps };
}

/** The owners whose pass is wanted and may be given, or else why none may. */
export async function toSatisfyOwners(trial: Trial, gaps: readonly OwnerGap[]): Promise<Finding> {
  const people = new Set<AccountId>();
  for (const gap of gaps) {
    const { by } = await trial.try(passOf(trial), gap.owners);
    if (by.length === 0) return withoutOwner(trial, gap);
    for (const account of by) people.add(account);
  }
  const awaits = { role: 'reviewer', people: [...people] } as const;
  return { holds: gaps, awaits, steps: await verdictSteps(trial, awaits.people) };
}

async function toFreeClaim(trial: Trial, account: AccountId): Promise<Finding> {
  const hold: Hold = trial.staff('reviewer').includes(account)
    ? { code: 'claimed', account }
    : { code: 'role-lost', role: 'reviewer', account };
  const command = { type: 'UndoBeginReview', change: trial.change.id } as const;
  const steps = await trial.step({ action: 'review-begin-undo' }, command, [account, ...trial.staff('administrator')]);
  return { holds: [hold], stuck: true, steps };
}

async function toGetVerdict(trial: Trial): Promise<Finding> {
  const { state, change } = trial;
  const { claimedBy } = change;
  const wanted = await trial.withOracle((oracle) => gapsOf({ owners: ownersInput(state, change, oracle) }));
  const gaps = wanted.filter((gap) => gap.code === 'owner-needed');
  if (claimedBy === null && gaps.length > 0) return toSatisfyOwners(trial, gaps);
  const { by } = await trial.try(passOf(trial), claimedBy === null ? reviewersOf(trial) : [claimedBy]);
  const holds =
    claimedBy === null || claimedBy === trial.viewer
      ? gaps
      : [{ code: 'claimed', account: claimedBy } as const, ...gaps];
  if (by.length > 0) return { holds, awaits: { role: 'reviewer', people: by }, steps: await verdictSteps(trial, by) };
  if (claimedBy !== null) return toFreeClaim(trial, claimedBy);
  // The passes so far fell short of an owner's, which is no longer wanted. Given again, one of them is enough.
  const again = policyOn(state, change.branch).reviewCommand ? [] : await undoPass(trial);
  const stillReviewers = again.flatMap(({ by }) => by).filter((account) => trial.staff('reviewer').includes(account));
  if (stillReviewers.length === 0) return vacancy(trial, 'reviewer', passOf(trial));
  return {
    holds: [{ code: 'review-stale' }],
    stuck: true,
    steps: trial.stepBy({ action: 'review-pass-undo' }, stillReviewers),
  };
}

export async function toPass(trial: Trial): Promise<Finding> {
  const verdict = await toGetVerdict(trial);
  const first = await checksAndThreads(trial, gapsOf(toPassReview(trial.state, trial.change)));
  if (first === undefined) return verdict;
  const steps = verdict.stuck ? [...first.steps, ...verdict.steps] : first.steps;
  return withHolds(first.holds, { ...verdict, stuck: Boolean(first.stuck || verdict.stuck), steps });
}

export async function toGiveOwedReview(trial: Trial): Promise<Finding> {
  const holds = [{ code: 'review-owed' } as const];
  const { by } = await trial.try(passOf(trial), reviewersOf(trial));
  if (by.length === 0) return withHolds(holds, await vacancy(trial, 'reviewer', passOf(trial)));
  return { holds, awaits: { role: 'reviewer', people: by }, steps: await verdictSteps(trial, by) };
}

/** Owners count as asked even where they need not review, until one of a path's owners has passed the change. */
export async function askedOf(trial: Trial): Promise<Advice['asked']> {
  const { reader, state, change } = trial;
  const question = change.acceptedFrom === null ? ownersQuestion(state, change) : undefined;
  const requested = (change.requests ?? []).map(({ account }) => account);
  if (question === undefined && requested.length === 0) return [];
  const passers = [...passersOf(reviewInput(state, change)), ...trial.unconfirmedJudges];
  const owners = (question ? await trial.withOracle((oracle) => oracle.owners(question)) : [])
    .filter(({ accounts }) => !accounts.some((account) => passers.includes(account)))
    .flatMap(({ accounts }) => accounts);
  const asked: Advice['asked'][number][] = [];
  for (const id of new Set([...requested, ...owners])) {
    const { by, holds } = await trial.try({ type: 'RequestReview', change: change.id, reviewers: [id], wanted: true }, [
      id,
    ]);
    if (passers.includes(id) || by.length === 0 || holds.length > 0) continue;
    asked.push({ id, name: await nameOf(reader, id), as: requested.includes(id) ? 'requested' : 'owner' });
  }
  return asked;
}
