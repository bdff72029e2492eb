// The results of builds and tests for one version of a change, and how a new run updates them.
import type { Outcome, TestKind } from './types.js';

export interface Evidence {
  readonly builds: readonly (readonly [architecture: string, passed: boolean])[];
  readonly tests: readonly (readonly [kind: TestKind, architecture: string, path: string, outcome: Outcome])[];
  /** The architectures on which all regression tests had passed at the time of the latest run. */
  readonly regression: readonly string[];
}

export interface TestRun {
  readonly kind: TestKind;
  readonly architecture: string;
  readonly results: readonly { readonly path: string; readonly outcome: Outcome }[];
}

export const NO_EVIDENCE: Evidence = { builds: [], tests: [], regression: [] };

export const isSuccess = (outcome: Outcome | undefined): boolean => outcome === 'pass' || outcome === 'skip';

export function withBuild(
  known: Evidence,
  { architecture, passed }: { architecture: string; passed: boolean },
): Evidence {
  const others = known.builds.filter(([ran]) => ran !== architecture);
  return { ...known, builds: [...others, [architecture, passed]] };
}

/** Whether, with this run, each of the regression tests has passed on the run's architecture. */
export function completesRegression(known: Evidence, run: TestRun, regressionTests: readonly string[]): boolean {
  const earlier = known.tests.filter(([kind, ran]) => kind === 'regression' && ran === run.architecture);
  const outcomes = new Map(earlier.map(([, , path, outcome]) => [path, outcome]));
  for (const { path, outcome } of run.results) outcomes.set(path, outcome);
  return regressionTests.every((path) => isSuccess(outcomes.get(path)));
}

export function withTests(known: Evidence, run: TestRun & { readonly complete: boolean }): Evidence {
  const { kind, architecture, results, complete } = run;
  const rerun = new Set(results.map(({ path }) => path));
  const kept = known.tests.filter((row) => row[0] !== kind || row[1] !== architecture || !rerun.has(row[2]));
  const others = known.regression.filter((ran) => kind !== 'regression' || ran !== architecture);
  return {
    builds: known.builds,
    tests: kept.concat(results.map(({ path, outcome }) => [kind, architecture, path, outcome])),
    regression: complete ? [...others, architecture] : others,
  };
}
