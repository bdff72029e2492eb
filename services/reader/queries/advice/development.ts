// Advice on a change that is in development, or that must be carried onto the changes below it.
import { checksRequired } from '../../../../events/gates/checks.js';
import { gapsOf } from '../../../../events/gates/gates.js';
import { toPassReview } from '../../../../events/gates/inputs.js';
import { hasBaseChanged } from '../../../../events/history/basis.js';
import { openChangesBelow } from '../../../../events/history/change-view.js';
import { tryStageOf } from '../../../../events/history/pushed.js';
import type { AccountId } from '../../../../events/ids.js';
import { openChangesAbove } from '../../../../events/model/lookups.js';
import { branches, type Change, changeFiles, changes, tips } from '../../../../events/model/tables.js';
import type { Refusal } from '../../../../events/refusals.js';
import { ANY_TEXT } from '../../../../events/rules/allowed-steps.js';
import { rebaseFiles } from '../../../../events/rules/rebase.js';
import { isRestackDue, restackOf } from '../../../../events/rules/restack.js';
import { type State, scratchOn } from '../../../../events/state/store.js';
import type { Hold } from '../../../../protocols/api/advice.js';
import { hasFailed, isReportedCheck } from '../../../../protocols/api/development-words.js';
import { needsNewContent } from '../../../../protocols/api/push-words.js';
import { fullNameOf, openChangesOn } from '../reader.js';
import { toTry } from './pushed.js';
import { checksAndThreads, grant, PEOPLE, takeBack, vacancy, withHolds } from './remedies.js';
import type { Finding, FoundStep, Trial } from './trial.js';

export async function toBegin(trial: Trial): Promise<Finding> {
  const command = { type: 'BeginDevelop', change: trial.change.id, directory: ANY_TEXT } as const;
  const { by, holds } = await trial.try(command, trial.staff('developer'));
  if (holds.length > 0) return { holds, steps: [] };
  return by.length > 0
    ? { holds, steps: trial.stepBy({ action: 'develop-begin' }, by) }
    : vacancy(trial, 'developer', command);
}

async function handOver(trial: Trial, lost: AccountId): Promise<Finding> {
  const holds = [{ code: 'role-lost', role: 'developer', account: lost } as const];
  const [heir] = trial.staff('developer');
  if (heir === undefined)
    return { holds, stuck: true, steps: await grant(trial, 'developer', trial.staff(...PEOPLE)[0]) };
  const steps = await trial.step(
    { action: 'change-owner', to: await fullNameOf(trial.reader, heir) },
    { type: 'ChangeOwner', change: trial.change.id, developer: heir, directory: ANY_TEXT },
    trial.staff('administrator'),
  );
  return { holds, stuck: true, steps };
}

/** A branch waits for the first of its own open changes. */
export async function behindOwnChanges(
  trial: Trial,
  holds: readonly Refusal[],
  branch = trial.change.child,
): Promise<Finding> {
  const [after] = branch === null ? [] : await openChangesOn(trial.reader, branch, { limit: 1 });
  return { holds, steps: [], after };
}

async function toEndBranch(trial: Trial, path: string): Promise<Finding> {
  const people = [trial.change.developer, ...trial.staff('administrator')];
  const { by, holds } = await trial.try({ type: 'EndDevelop', ...trial.about }, people);
  const [gap] = holds;
  if (gap?.code === 'branch-busy') return behindOwnChanges(trial, holds);
  return { holds, steps: trial.stepBy(gap ? { action: 'work-on-branch', path, gap } : { action: 'develop-end' }, by) };
}

const restackers = (trial: Trial): (AccountId | null)[] => [
  trial.change.developer,
  changes.get(trial.state, trial.change.after)?.developer ?? null,
  ...trial.staff('integrator', 'administrator', 'developer'),
];

/** A change would only have to be carried again, once the work below it is done. */
function behindLowerWork({ state, change }: Trial, holds: readonly Hold[]): Finding | undefined {
  const unsettled = openChangesBelow(state, change).find((below) => !isSettled(state, below));
  return unsettled && { holds, steps: [], stuck: true, after: unsettled.id };
}

const isSettled = (state: State, change: Change): boolean =>
  change.state !== 'awaiting_development' && change.state !== 'being_developed' && !isRestackDue(state, change);

/** `aegis restack` goes on to the changes above, so each of those is merged too, in a draft, to see that it could. */
async function restackStep(trial: Trial, by: readonly AccountId[]): Promise<FoundStep[]> {
  const isClean = await trial.withOracle(({ merge }) => {
    const draft = scratchOn(trial.state);
    const line = [trial.change];
    let clean = true;
    for (const change of line) {
      const { files, conflicts } = rebaseFiles(draft, change, merge);
      clean &&= conflicts.length === 0;
      changeFiles.set(draft, [change.id], files);
      line.push(...openChangesAbove(draft, change));
    }
    return clean;
  });
  return trial.stepBy({ action: 'restack', only: !isClean }, by);
}

/** A restack that stopped goes on, unless it has met something that only the developer can mend. */
async function toEndRestack(trial: Trial): Promise<Finding | undefined> {
  const holds = [{ code: 'restacking' } as const];
  const begun = await trial.try({ type: 'BeginRestack', ...trial.about }, restackers(trial));
  const { holds: gaps } = await trial.try({ type: 'EndRestack', ...trial.about, policyPassed: true }, begun.by);
  const isDevelopers = (gap: Refusal): boolean => hasFailed(gap) || needsNewContent(gap);
  if (begun.holds.length > 0 || begun.by.length === 0 || gaps.some(isDevelopers)) return undefined;
  const checks = gaps.every(isReportedCheck) ? await checksAndThreads(trial, gaps) : undefined;
  if (checks) return withHolds(holds, checks);
  return behindLowerWork(trial, holds) ?? { holds, stuck: true, steps: await restackStep(trial, begun.by) };
}

/** Whether a developer who may take every step alone would meet a gate, or another integration, after development. */
function wouldBeStopped({ state, branch, change }: Trial): boolean {
  const { settings } = branch;
  const isAlone = settings.developerMayReview && settings.developerMayIntegrate && settings.reviewerMayIntegrate;
  const isHeld =
    settings.requiredChecks.some(({ before }) => before !== 'develop_end') ||
    gapsOf({ threads: toPassReview(state, change).threads }).length > 0 ||
    settings.ownersMustReview === true ||
    tips.need(state, branch.id).integration !== null;
  return isAlone && settings.newTestRequired && isHeld;
}

export async function toEndDevelopment(trial: Trial): Promise<Finding> {
  const { state, change } = trial;
  if (change.child !== null) return toEndBranch(trial, branches.need(state, change.child).path);
  const restack = restackOf(state, change) && (await toEndRestack(trial));
  if (restack) return restack;
  const { by, holds } = await trial.try({ type: 'EndDevelop', ...trial.about, policyPassed: true }, [change.developer]);
  if (by.length === 0) return change.developer === null ? { holds, steps: [] } : handOver(trial, change.developer);
  const checks = holds.every(isReportedCheck) ? await checksAndThreads(trial, holds) : undefined;
  if (checks) return checks;
  const mayConflict =
    holds.some(({ code }) => code === 'out-of-date' || code === 'conflict') &&
    (await trial.withOracle(({ merge }) => rebaseFiles(state, change, merge))).conflicts.length > 0;
  const waiting = mayConflict ? undefined : await toTry(trial, holds);
  if (waiting) return waiting;
  const stuck = restackOf(state, change) !== undefined;
  return {
    holds: tryStageOf(state, change) === 'failed' ? [{ code: 'try-failed' }, ...holds] : holds,
    stuck,
    steps: trial.stepBy(
      {
        action: 'develop',
        gaps: holds,
        mayConflict,
        hasChecks: checksRequired(trial.branch.settings, 'develop_end').length > 0,
        stopsAtReview: wouldBeStopped(trial),
      },
      by,
    ),
  };
}

/** Undefined unless the changes below a submitted change are no longer those that it was submitted on. */
export async function toRestack(trial: Trial): Promise<Finding | undefined> {
  const { state, change } = trial;
  if (change.after === null || !hasBaseChanged(state, change)) return undefined;
  const holds = [{ code: 'stack-changed', change: changes.need(state, change.after).number } as const];
  const waiting = behindLowerWork(trial, holds);
  if (waiting) return waiting;
  const begun = await trial.try({ type: 'BeginRestack', ...trial.about }, restackers(trial));
  if (begun.holds.length > 0) return takeBack(trial, [...holds, ...begun.holds]);
  return { holds, stuck: true, steps: await restackStep(trial, begun.by) };
}
