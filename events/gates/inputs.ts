// Reads from a project's state what `gatesOf` needs, at each point in a change's life.

import { joinsCommits } from '../git/attached.js';
import type { Hash } from '../hash.js';
import { leadsTo } from '../history/ancestry.js';
import { headsOn, policyOn } from '../history/baseline.js';
import { basisOf, hasBaseChanged } from '../history/basis.js';
import { baseOf, filesOf, openParentOf, placedOn } from '../history/change-view.js';
import type { Oracle } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { changeDigest, contentDigest, pathsEdited } from '../model/digest.js';
import { NO_EVIDENCE } from '../model/evidence.js';
import { integrationSubjectOf, isAmong, openChangesAbove } from '../model/lookups.js';
import {
  branches,
  type Change,
  type Check,
  changeFiles,
  changeSets,
  changes,
  checks,
  counters,
  evidence,
  lastBuildRecord,
  openThreadCounts,
  tips,
} from '../model/tables.js';
import { ANY_ARCHITECTURE, type ChangeFile, type CheckPoint, type Exemptions } from '../model/types.js';
import { type State, scratchOn } from '../state/store.js';
import { type ChecksInput, checkGates, checksRequired, mayCheckOwnChange } from './checks.js';
import { type FilesInput, isOutOfDate } from './files.js';
import type { GateInput } from './gates.js';
import { ownersInput } from './owners.js';
import type { ReviewInput } from './review.js';
import type { RunsInput } from './runs.js';
import type { StackInput } from './stack.js';
import { developersOf, trustedTestimoniesOn } from './testimony.js';
import { regressionTests, testsOf } from './tests.js';
import type { ThreadsInput } from './threads.js';

const BEFORE_INTEGRATION: readonly CheckPoint[] = ['develop_end', 'review_pass'];

export function architecturesOf(state: State, change: Change): readonly string[] {
  const named = change.architectures ?? policyOn(state, change.branch).architectures;
  return named.length > 0 ? named : [ANY_ARCHITECTURE];
}

export function editedSinceBuild(state: State, change: Change): string[] {
  const builtAt = change.state === 'being_developed' ? lastBuildRecord.get(state, change.id) : undefined;
  if (builtAt === undefined) return [];
  return pathsEdited(changeFiles.get(state.at(builtAt), change.id) ?? [], changeFiles.get(state, change.id) ?? []);
}

/** A branch's file must include all of its parent's edits, or ending the branch would undo them. */
function branchInput(state: State, change: Change, files: readonly ChangeFile[]): FilesInput['branch'] {
  if (change.child === null) return undefined;
  const behind = files.filter(({ file, merged = [] }) =>
    headsOn(state, change.branch, file)?.heads.some((head) => !leadsTo(state, head, merged)),
  );
  return { openChanges: counters.need(state, change.child).open, pathsBehind: behind.map(({ path }) => path) };
}

function filesInput(state: State, change: Change, files: readonly ChangeFile[]): FilesInput {
  const draft = scratchOn(state);
  const base = baseOf(draft, change);
  return {
    files,
    outOfDate: new Set(files.filter((file) => isOutOfDate(file, base.find(file.file)))),
    conflicts: placedOn(draft, base, change, files).conflicts,
    mayBeEmpty:
      change.takes.length > 0 ||
      (rulesOf(state) >= 2 && (openChangesAbove(state, change).length > 0 || joinsCommits(state, change))),
    branch: branchInput(state, change, files),
  };
}

function runsInput(
  state: State,
  change: Change,
  list: readonly Change[],
  subject: string,
): Omit<RunsInput, 'asksForNewTest'> {
  const ids = list.map(({ id }) => id);
  const exemptions: Exemptions = {
    test: list.every((each) => each.exemptions.test),
    baseline: change.exemptions.baseline,
    regression: list.every((each) => each.exemptions.regression),
  };
  return {
    architectures: architecturesOf(state, change),
    policy: policyOn(state, change.branch),
    newTestRequired: branches.need(state, change.branch).settings.newTestRequired,
    exemptions,
    isWaived: change.waiver !== null,
    // A trusted site has already seen the test fail on the old code, and this baseline may have another fix. The
    // baseline test is also skipped when several change sets are integrated together.
    asksForBaselineTest: list.length === 1 && change.acceptedFrom === null,
    tests: testsOf(state, ids),
    hasRegressionTests: !exemptions.regression && regressionTests(state, change, ids).length > 0,
    evidence: evidence.get(state, change.id, subject) ?? NO_EVIDENCE,
    editedSinceBuild: () => editedSinceBuild(state, change),
  };
}

export function checkCounts(
  state: State,
  change: Change,
  { fromBuild, who }: Pick<Check, 'fromBuild' | 'who'>,
): boolean {
  if (fromBuild || !isAmong(state, rulesOf(state) < 2 ? change.developers : developersOf(state, change), who))
    return true;
  const { settings, staff, selfReviewIsProvisional } = branches.need(state, change.branch);
  return mayCheckOwnChange(settings, rulesOf(state) >= 2 && selfReviewIsProvisional, staff.reviewer.includes(who));
}

/** Returns a test of whether a check was about the change's present content, on the changes that are below it now. */
export function currencyOf(state: State, change: Change): (check: Check) => boolean {
  const content = contentDigest(filesOf(state, change));
  const basis = basisOf(state, change);
  return (check) => check.content === content && (rulesOf(state) < 2 || check.basis === basis);
}

const isJudgedArrival = (state: State, { source }: Change): boolean => source === 'received' && rulesOf(state) >= 2;

/** Whether the latest report that came with a change set, from a trusted site, is a pass. */
function passedElsewhere(state: State, change: Change, name: string, tree: Hash | undefined): boolean {
  const { settings } = branches.need(state, change.branch);
  const developers = developersOf(state, change);
  const isUnchanged = tree === tips.need(state, change.branch).tree;
  const reports = trustedTestimoniesOn(state, change.changeSet).flatMap(({ receipt, reports }) =>
    reports.filter((report) => tree === undefined || report.tree === (isUnchanged ? receipt.tree : tree)),
  );
  const counted = reports.filter(
    (report) =>
      report.name === name &&
      (report.fromBuild || settings.developerMayReview || !isAmong(state, developers, report.who)),
  );
  return counted.sort((left, right) => left.time - right.time).at(-1)?.passed === true;
}

/**
 * Checks are matched to the change's content. For an integration, pass the resulting `tree` to match them to that
 * instead.
 */
export function checksInput(state: State, change: Change, point: CheckPoint, tree?: Hash): ChecksInput {
  const required = checksRequired(branches.need(state, change.branch).settings, point);
  if (required.length === 0) return { required, reports: [] };
  const isCurrent = currencyOf(state, change);
  const reports = (checks.get(state, change.id) ?? []).map((check) => ({
    name: check.name,
    passed: check.passed,
    current: tree === undefined ? isCurrent(check) : check.tree === tree,
    counts: checkCounts(state, change, check),
  }));
  if (!isJudgedArrival(state, change)) return { required, reports };
  const isDue = (name: string): boolean =>
    reports.some((report) => report.name === name && report.current && report.counts) ||
    !passedElsewhere(state, change, name, tree);
  return { required: required.filter(isDue), reports };
}

/** Adds the checks of earlier points whose latest report is a failure. A check that turns red holds the change again. */
function withFailedChecks(state: State, change: Change, own: ChecksInput, earlier: readonly CheckPoint[]): ChecksInput {
  if (rulesOf(state) < 2) return own;
  const inputs = earlier.map((point) => checksInput(state, change, point));
  const failed = inputs
    .flatMap(checkGates)
    .flatMap(({ status, check }) =>
      status === 'failed' && check && !own.required.includes(check.name) ? check.name : [],
    );
  const all = inputs.find(({ reports }) => reports.length > 0)?.reports;
  if (all === undefined || failed.length === 0) return own;
  const reports = all.map((report, index) => (failed.includes(report.name) ? report : (own.reports[index] ?? report)));
  return { required: [...own.required, ...new Set(failed)], reports };
}

export const reviewInput = (state: State, change: Change): ReviewInput => ({
  change,
  digest: changeDigest(change, filesOf(state, change)),
});

export function stackInput(state: State, change: Change): StackInput | undefined {
  if (change.after === null) return undefined;
  const below = changes.need(state, change.after);
  return {
    below: below.number,
    isOpen: Boolean(openParentOf(state, change)),
    hasChanged: hasBaseChanged(state, change),
  };
}

/** A branch needs no builds, tests or checks of its own. */
export function toEndDevelopment(state: State, change: Change): GateInput {
  const files = filesOf(state, change);
  if (change.child !== null) return { files: filesInput(state, change, files) };
  return {
    files: filesInput(state, change, files),
    runs: { ...runsInput(state, change, [change], contentDigest(files)), asksForNewTest: true },
    checks: checksInput(state, change, 'develop_end'),
  };
}

function threadsInput(state: State, { id, branch }: Change): ThreadsInput | undefined {
  const isRequired = branches.need(state, branch).settings.threadsMustBeResolved;
  return isRequired ? { open: openThreadCounts.get(state, id) ?? 0 } : undefined;
}

/** An arrival did not end development here, so the checks of that point are due before its review. */
function reviewChecks(state: State, change: Change): ChecksInput {
  const own = checksInput(state, change, 'review_pass');
  if (!isJudgedArrival(state, change) || changeSets.get(state, change.changeSet)?.endsBranch) return own;
  const earlier = checksInput(state, change, 'develop_end');
  const reports = own.reports.length > 0 ? own.reports : earlier.reports;
  return { required: [...new Set([...earlier.required, ...own.required])], reports };
}

export const toPassReview = (state: State, change: Change): GateInput => ({
  checks: withFailedChecks(state, change, reviewChecks(state, change), ['develop_end']),
  threads: threadsInput(state, change),
});

/** A carried review does not bring along the checks that had let it be given. */
export const toBeginIntegration = (state: State, change: Change, oracle: Oracle): GateInput => ({
  review: reviewInput(state, change),
  checks: withFailedChecks(
    state,
    change,
    change.approval?.carried ? checksInput(state, change, 'review_pass') : { required: [], reports: [] },
    BEFORE_INTEGRATION,
  ),
  threads: threadsInput(state, change),
  owners: ownersInput(state, change, oracle),
});

/** `tree` is the one that the integration would make. */
export function toPassIntegration(state: State, change: Change, tree: Hash): GateInput {
  const list = (tips.need(state, change.branch).integration?.changes ?? []).map((id) => changes.need(state, id));
  const subject = integrationSubjectOf(state, change, tree);
  return {
    runs: { ...runsInput(state, change, list, subject), asksForNewTest: false },
    checks: withFailedChecks(state, change, checksInput(state, change, 'integrate_pass', tree), BEFORE_INTEGRATION),
    bypassed: change.emergency?.gates,
  };
}

/**
 * The gates before a change's next step. An integration in progress needs its resulting tree, so its gates are left
 * out.
 */
export function toMoveOn(state: State, change: Change, oracle: Oracle): GateInput {
  switch (change.state) {
    case 'being_developed':
      return toEndDevelopment(state, change);
    case 'awaiting_review':
    case 'being_reviewed':
      return { ...toPassReview(state, change), owners: ownersInput(state, change, oracle) };
    case 'awaiting_integration':
      return { ...toBeginIntegration(state, change, oracle), stack: stackInput(state, change) };
    case 'awaiting_development':
    case 'being_integrated':
    case 'completed':
    case 'abandoned':
      return {};
  }
}
