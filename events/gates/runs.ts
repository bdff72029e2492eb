// The gates for builds and tests, on each architecture.
import { type Evidence, isSuccess } from '../model/evidence.js';
import { ANY_ARCHITECTURE, type ChangeFile, type Exemptions, type Outcome, type Policy } from '../model/types.js';
import type { Refusal } from '../refusals.js';
import { type GateStatus, met, unmet } from './status.js';

const MAX_LISTED_PATHS = 20;

export interface RunsInput {
  readonly architectures: readonly string[];
  readonly policy: Pick<Policy, 'buildCoversAll' | 'testCoversAll'>;
  readonly newTestRequired: boolean;
  readonly exemptions: Exemptions;
  readonly isWaived: boolean;
  /** True in development, where the change must have a test. An integration only runs the tests that the change has. */
  readonly asksForNewTest: boolean;
  /** False where the tests cannot be expected to fail on this baseline. */
  readonly asksForBaselineTest: boolean;
  /** The tests that the change creates or edits. */
  readonly tests: readonly Pick<ChangeFile, 'path' | 'action'>[];
  readonly hasRegressionTests: boolean;
  readonly evidence: Evidence;
  /** The paths that differ from the last build that passed. It is called only when a build is missing. */
  readonly editedSinceBuild: () => readonly string[];
}

const covers = (wanted: string, ran: string, coversAll: boolean): boolean =>
  coversAll || wanted === ANY_ARCHITECTURE || wanted === ran;

export function missingBuild(evidence: Evidence, architecture: string, edited: readonly string[]) {
  const failed = evidence.builds.some(([ran, passed]) => !passed && covers(architecture, ran, false));
  return { code: 'no-build', architecture, failed, edited: edited.slice(0, MAX_LISTED_PATHS) } satisfies Refusal;
}

function buildGate({ evidence, policy, editedSinceBuild }: RunsInput, architecture: string): GateStatus {
  if (evidence.builds.some(([ran, passed]) => passed && covers(architecture, ran, policy.buildCoversAll)))
    return met('build', 'passed');
  const refusal = missingBuild(evidence, architecture, editedSinceBuild());
  if (refusal.failed) return unmet('build', 'failed', [refusal]);
  return unmet('build', refusal.edited.length > 0 ? 'stale' : 'missing', [refusal]);
}

function newTestGate({ tests, exemptions, isWaived, newTestRequired }: RunsInput): GateStatus {
  if (tests.length > 0) return met('new-test', 'passed');
  if (exemptions.test) return met('new-test', 'exempt');
  if (isWaived) return met('new-test', 'waived');
  return unmet('new-test', 'missing', [{ code: 'no-test', waivable: newTestRequired }]);
}

const resultsOn = ({ evidence, policy }: RunsInput, architecture: string): Evidence['tests'] =>
  evidence.tests.filter(([, ran]) => covers(architecture, ran, policy.testCoversAll));

type TestNeeded = Extract<Refusal, { code: 'test-needed' }>;

/** Returns a function that finds the tests whose latest outcome is not one of the wanted outcomes. */
function shortfallOf(input: RunsInput, kind: TestNeeded['kind'], architecture: string) {
  const results = resultsOn(input, architecture).filter(([ran]) => ran === kind);
  const outcomes = new Map(results.map(([, , path, outcome]) => [path, outcome]));
  return (tests: RunsInput['tests'], ...wanted: Outcome[]): TestNeeded[] =>
    tests.flatMap(({ path }): TestNeeded[] => {
      const outcome = outcomes.get(path) ?? null;
      const isMet = outcome !== null && wanted.includes(outcome);
      return isMet ? [] : [{ code: 'test-needed', kind, path, architecture, outcome }];
    });
}

function gateOfTests(kind: TestNeeded['kind'], shortfall: readonly TestNeeded[]): GateStatus {
  if (shortfall.length === 0) return met(kind, 'passed');
  return unmet(kind, shortfall.some(({ outcome }) => outcome !== null) ? 'failed' : 'missing', shortfall);
}

function testGate(input: RunsInput, architecture: string): GateStatus {
  const { tests, exemptions, isWaived } = input;
  if (exemptions.test) return met('test', 'exempt');
  if (tests.length === 0) return met('test', isWaived ? 'waived' : 'not-needed');
  return gateOfTests('test', shortfallOf(input, 'test', architecture)(tests, 'pass', 'skip'));
}

function baselineGate(input: RunsInput, architecture: string): GateStatus {
  const { tests, exemptions, isWaived, asksForBaselineTest, newTestRequired } = input;
  if (exemptions.baseline) return met('baseline', 'exempt');
  if (isWaived) return met('baseline', 'waived');
  if (!asksForBaselineTest || tests.length === 0) return met('baseline', 'not-needed');
  const shortfall = shortfallOf(input, 'baseline', architecture);
  if (!newTestRequired) return gateOfTests('baseline', shortfall(tests, 'fail', 'skip'));
  // With `newTestRequired`, at least one test must fail on the old code. Each new test must fail or be skipped, and an
  // edited test may have any outcome.
  const notFailing = shortfall(tests, 'fail');
  if (notFailing.length === tests.length) return gateOfTests('baseline', notFailing);
  const created = tests.filter(({ action }) => action === 'create');
  return gateOfTests('baseline', shortfall(created, 'fail', 'skip'));
}

function regressionGate(input: RunsInput, architecture: string): GateStatus {
  const { exemptions, hasRegressionTests, evidence, policy } = input;
  if (exemptions.regression) return met('regression', 'exempt');
  if (!hasRegressionTests) return met('regression', 'not-needed');
  if (evidence.regression.some((ran) => covers(architecture, ran, policy.testCoversAll)))
    return met('regression', 'passed');
  const failed = resultsOn(input, architecture)
    .filter(([kind, , , outcome]) => kind === 'regression' && !isSuccess(outcome))
    .map(([, , path]) => path)
    .slice(0, MAX_LISTED_PATHS);
  return unmet('regression', failed.length > 0 ? 'failed' : 'missing', [
    { code: 'no-regression', architecture, failed },
  ]);
}

export function runGates(input: RunsInput): GateStatus[] {
  const onEachArchitecture = (...gates: (typeof buildGate)[]): GateStatus[] =>
    input.architectures.flatMap((architecture) =>
      gates.map((gate) => ({ ...gate(input, architecture), architecture })),
    );
  return [
    ...(input.asksForNewTest ? [newTestGate(input)] : []),
    ...onEachArchitecture(buildGate),
    ...onEachArchitecture(testGate, baselineGate, regressionGate),
  ];
}
