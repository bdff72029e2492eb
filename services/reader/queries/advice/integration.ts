// Advice on a change that has passed its review, until it is in the baseline.
import { openChangesBelow } from '../../../../events/history/change-view.js';
import { changeSets } from '../../../../events/model/tables.js';
import type { Refusal } from '../../../../events/refusals.js';
import { ANY_TEXT } from '../../../../events/rules/allowed-steps.js';
import { planFor } from '../../../../events/rules/integration-list.js';
import { hasFailed, isOneGo, isReportedCheck } from '../../../../protocols/api/development-words.js';
import { behindOwnChanges } from './development.js';
import { abandon, behind, checksAndThreads, takeBack, undoPass, vacancy, withHolds } from './remedies.js';
import { toSatisfyOwners } from './review.js';
import type { Finding, Trial } from './trial.js';

const isClash = ({ code }: Refusal): boolean => code === 'conflict' || code === 'out-of-date';

const planOf = (trial: Trial) => trial.withOracle(({ merge }) => planFor(trial.state, trial.change, merge));

/** Undefined unless a local change no longer merges with the baseline, in which case a review of it would be wasted. */
export async function toMerge(trial: Trial): Promise<Finding | undefined> {
  const { state, change } = trial;
  if (change.source === 'received' || openChangesBelow(state, change).length > 0) return undefined;
  const clashes = (await planOf(trial)).refusals.filter(isClash);
  return clashes.length > 0 ? takeBack(trial, clashes) : undefined;
}

async function toRenewReview(trial: Trial, holds: readonly Refusal[]): Promise<Finding> {
  const { steps, ...rest } = await takeBack(trial, holds);
  const isOwn = steps[0]?.action === 'develop-end-undo';
  return { ...rest, steps: isOwn || steps.length === 0 ? [...steps, ...(await undoPass(trial))] : steps };
}

/** The step that removes the holds which are this change's own, and not a matter of waiting its turn. */
async function toClear(trial: Trial, holds: readonly Refusal[]): Promise<Finding | undefined> {
  const has = (code: Refusal['code']): boolean => holds.some((hold) => hold.code === code);
  if (has('uuid-taken')) return { holds, stuck: true, steps: await abandon(trial) };
  if (has('review-stale')) return toRenewReview(trial, holds);
  const first = await checksAndThreads(trial, holds);
  const owners = holds.filter((hold) => hold.code === 'owner-needed');
  if (first !== undefined || owners.length === 0) return first;
  return toSatisfyOwners(trial, owners);
}

export async function toBeginIntegration(trial: Trial): Promise<Finding> {
  const { state, change } = trial;
  const command = { type: 'BeginIntegrate', change: change.id } as const;
  // Someone must be tried even if there is no integrator, to learn what else holds it back.
  const { by, holds } = await trial.try(command, trial.staff('integrator', 'administrator'));
  const own = await toClear(trial, holds);
  if (own) return own;
  const [bottom] = openChangesBelow(state, change);
  if (bottom) return { holds, steps: [], after: bottom.id };
  for (const hold of holds) {
    if (hold.code === 'waits-for') return behind(trial, holds, hold.change);
    if (hold.code === 'branch-busy')
      return behindOwnChanges(trial, holds, change.child ?? changeSets.get(state, change.changeSet)?.endsBranch);
  }
  if (by.length === 0) return withHolds(holds, await vacancy(trial, 'integrator', command));
  const awaits = { role: 'integrator', people: by } as const;
  const [hold] = holds;
  if (hold === undefined) return { holds, awaits, steps: trial.stepBy({ action: 'integrate-begin' }, by) };
  return hold.code === 'integration-busy'
    ? { ...behind(trial, holds, hold.change), awaits }
    : { holds, stuck: true, steps: [] };
}

export async function toPassIntegration(trial: Trial): Promise<Finding> {
  const { id: change, integrator } = trial.change;
  const { by, holds } = await trial.try({ type: 'PassIntegrate', change, tree: (await planOf(trial)).tree }, [
    integrator,
  ]);
  if (by.length === 0 || holds.some(isClash)) {
    const people = [integrator, ...trial.staff('administrator')];
    const steps = await trial.step({ action: 'integrate-begin-undo' }, { type: 'UndoBeginIntegrate', change }, people);
    const lost =
      by.length === 0 && integrator !== null
        ? [{ code: 'role-lost', role: 'integrator', account: integrator } as const]
        : [];
    return { holds: [...holds, ...lost], stuck: true, steps };
  }
  const awaits = { role: 'integrator', people: by } as const;
  const failed = holds.find((gap) => hasFailed(gap) || (gap.code === 'check-needed' && gap.failed));
  if (failed) {
    const what = failed.code === 'no-build' ? 'The build' : failed.code === 'check-needed' ? 'A check' : 'A test';
    const action = { action: 'integrate-fail', because: `${what} failed in integration` } as const;
    return {
      holds,
      awaits,
      stuck: true,
      steps: await trial.step(action, { type: 'FailIntegrate', change, reason: ANY_TEXT }, by),
    };
  }
  const gap = holds.find((each) => !isReportedCheck(each));
  if (gap)
    return {
      holds,
      awaits,
      steps: trial.stepBy(isOneGo(holds) ? { action: 'finish-integration' } : { action: 'run', gap }, by),
    };
  const checks = await checksAndThreads(trial, holds);
  return { ...(checks ?? { holds, steps: trial.stepBy({ action: 'integrate-pass' }, by) }), awaits };
}
