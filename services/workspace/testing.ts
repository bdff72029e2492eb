// Runs a change's tests, the same tests on the old code, or the regression suite, and records the result.

import { join } from 'node:path';
import type { Hash } from '../../events/hash.js';
import { isTest } from '../../events/model/digest.js';
import { type TestKind, WHOLE_SUITE } from '../../events/model/types.js';
import { isWithin } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import { matchesAny } from '../../protocols/glob.js';
import { configOfTree } from '../reader/trees.js';
import { isTestFile } from './add.js';
import { architectureOf } from './architecture.js';
import { listed } from './area/listed.js';
import { withLock } from './area/lock.js';
import { branchDirectory } from './area/places.js';
import { baselinesOf, cacheArea, fillCache, nameOfSpec } from './baseline.js';
import { build, buildCommandOf } from './build.js';
import { buildCache, ensureBuiltBaseline } from './built-baseline.js';
import { checkOut } from './checkout/checkout.js';
import { joinTranscripts, runCommand } from './shell.js';
import type { Stage, StageScope } from './stage.js';
import { locate } from './substitutions.js';
import { runTestFiles, type TestFile, type TestResult, type TestRun, tally } from './test-runner.js';

export interface TestOptions {
  readonly kind: TestKind;
  /** Limits the run to tests at or below these paths, which may include the baseline's tests. */
  readonly paths?: readonly string[];
  readonly only?: 'test' | 'manual_test' | undefined;
  readonly force?: boolean;
  readonly variables?: readonly string[];
  readonly persevere?: boolean;
  readonly progress?: boolean;
}

type Named = { readonly path: string; readonly usage: string };
type Results = { results: TestResult[]; transcripts: string[] };

const locateAll = (scope: StageScope, tests: readonly Named[]): Promise<TestFile[]> =>
  Promise.all(
    tests.map(async ({ path, usage }) => ({
      path,
      location: await locate(scope, path),
      manual: usage === 'manual_test',
    })),
  );

/**
 * Runs tests in a built copy of the old code, overlaid with the new tests and their fixtures. A test then fails because
 * of the old code, not because a fixture is missing.
 */
async function runOnOldCodeCopy(
  stage: Stage,
  run: TestRun & { scope: StageScope },
  tests: readonly Named[],
): Promise<Results> {
  const { host, project, change, config } = run.scope;
  const path = join(branchDirectory(host, project), 'baseline-test');
  return withLock(host, path, async () => {
    const area = cacheArea(host, project, path, 'baseline');
    await fillCache(host, project, area, change.base);
    await buildCache(host, project, area, change.base);
    const laid = stage
      .writtenFiles()
      .filter((file) => isTest(file) || matchesAny(config.test_fixture_pattern, file.path));
    area.update({ filled: undefined });
    await checkOut(area, project, new Map(laid.map(({ path, blob, mode }) => [path, { blob, mode }])), {
      onEdit: 'overwrite',
    });
    try {
      const scope = { ...run.scope, directory: area.directory };
      return await runTestFiles({ ...run, scope, cwd: area.directory }, await locateAll(scope, tests));
    } finally {
      await fillCache(host, project, area, change.base);
      area.update({ built: nameOfSpec(change.base) });
    }
  });
}

async function runOnBaseline(
  stage: Stage,
  run: TestRun & { scope: StageScope },
  tests: readonly Named[],
): Promise<Results> {
  const { host, project, change, config } = run.scope;
  // A stacked change needs its own copy too, since no baseline directory contains its old code.
  if (config.honest_baseline_test || change.base.overlay.length > 0) return runOnOldCodeCopy(stage, run, tests);
  const cwd = await ensureBuiltBaseline(host, project);
  const Search_Path_Executable = async () => (await baselinesOf(host, project)).join(':');
  return runTestFiles({ ...run, cwd, substitutions: { Search_Path_Executable } }, await locateAll(run.scope, tests));
}

/**
 * The suite command covers the tests that match the project's patterns. Any others are run one by one, as part of the
 * same result.
 */
async function runSuite(
  run: TestRun & { scope: StageScope },
  command: string,
  tests: readonly Named[],
): Promise<Results> {
  const { scope } = run;
  scope.host.done(`${scope.project.label(scope.change)}: the whole suite`);
  const suite = await runCommand(scope, command, { limit: 'test_time_limit' });
  const others = await runTestFiles(
    run,
    await locateAll(
      scope,
      tests.filter(({ path }) => !isTestFile(scope.config, path)),
    ),
  );
  const passed = suite.status === 0 && others.results.every(({ outcome }) => outcome === 'pass' || outcome === 'skip');
  const each =
    passed && !scope.project.branch.policy.suite
      ? tests.map(
          ({ path }): TestResult => others.results.find((each) => each.path === path) ?? { path, outcome: 'pass' },
        )
      : [];
  return {
    results: [{ path: WHOLE_SUITE, outcome: passed ? 'pass' : 'fail' }, ...each],
    transcripts: [suite.transcript, ...others.transcripts],
  };
}

async function choose(
  stage: Stage,
  scope: StageScope,
  { kind, paths = [], only, force }: TestOptions,
): Promise<{ tests: Named[]; remembered: number }> {
  const own = new Set(stage.tests.map(({ path }) => path));
  const all = kind === 'regression' || paths.length > 0 ? (await stage.specialFiles()).filter(isTest) : stage.tests;
  for (const path of paths) {
    if (!all.some((test) => isWithin(test.path, path)))
      throw new Problem(
        `${scope.project.label(scope.change)}: there is no test at ${path}`,
        'See the tests: aelsf -usage test',
      );
  }
  // A directory selects only the change's own tests, if it contains any.
  const named = (test: Named): boolean =>
    paths.some(
      (path) => isWithin(test.path, path) && (own.has(test.path) || ![...own].some((each) => isWithin(each, path))),
    );
  const relevant = all.filter(
    (test) =>
      (only ?? test.usage) === test.usage &&
      (paths.length > 0
        ? named(test)
        : kind !== 'regression' || (!own.has(test.path) && (only ?? 'test') === test.usage)),
  );
  const architecture = architectureOf(scope.config);
  const wanted = kind === 'baseline' ? 'fail' : 'pass';
  const done = new Set(
    stage.evidence.tests
      .filter((row) => row[0] === kind && row[1] === architecture && row[3] === wanted)
      .map((row) => row[2]),
  );
  const tests =
    force || kind === 'regression' || paths.length > 0 ? relevant : relevant.filter(({ path }) => !done.has(path));
  return { tests, remembered: relevant.length - tests.length };
}

async function record(
  stage: Stage,
  scope: StageScope,
  claim: { content: Hash; tree: Hash },
  kind: TestKind,
  { results, transcripts }: Results,
): Promise<void> {
  const { project, change, config } = scope;
  const own = new Set(stage.tests.map(({ path }) => path));
  const groups = new Map<string, { kind: TestKind; architecture: string; results: TestResult[] }>();
  for (const { path, outcome, architecture = architectureOf(config) } of results) {
    const as = kind === 'test' && !own.has(path) ? 'regression' : kind;
    const group = groups.get(`${as} ${architecture}`) ?? { kind: as, architecture, results: [] };
    group.results.push({ path, outcome });
    groups.set(`${as} ${architecture}`, group);
  }
  const output = project.text(joinTranscripts(transcripts));
  await project.act(
    'record the tests',
    [...groups.values()].map((group) => ({ type: 'RecordTests', change: change.id, ...claim, ...group, output })),
    change,
  );
  await stage.refresh();
}

function describeSuccess(kind: TestKind, results: readonly TestResult[]): string {
  if (kind !== 'baseline') return results[0]?.path === WHOLE_SUITE ? 'the suite passed' : tally(results);
  return results.some(({ outcome }) => outcome === 'fail')
    ? 'the old code fails, as it should'
    : 'no test in this run failed on the old code';
}

function judge(
  stage: Stage,
  { project, change, host }: StageScope,
  kind: TestKind,
  results: readonly TestResult[],
): void {
  const wanted = kind === 'baseline' ? 'fail' : 'pass';
  const unmet = (path: string): boolean =>
    stage.gaps.some((gap) => gap.code === 'test-needed' && gap.kind === 'baseline' && gap.path === path);
  const lenient = kind === 'baseline' && project.branch.settings.newTestRequired;
  const bad = results.filter(
    ({ path, outcome }) => outcome !== wanted && outcome !== 'skip' && (!lenient || unmet(path)),
  );
  if (bad.length === 0) return host.done(`${project.label(change)}: ${describeSuccess(kind, results)}`);
  const having = (outcome: string, words: string): string[] => {
    const paths = bad
      .filter((result) => result.outcome === outcome)
      .map(({ path }) => (path === WHOLE_SUITE ? 'the suite' : path));
    return paths.length > 0 ? [`${listed(paths)} ${words}`] : [];
  };
  const faults = [
    ...having('fail', 'failed'),
    ...having('pass', 'passed on the baseline, and so proves nothing about this change'),
    ...having('no_result', 'gave no result'),
  ];
  throw new Problem(
    `${project.label(change)}: ${faults.join('; ')}`,
    kind === 'baseline'
      ? 'A new test must fail on the old code, with exit status 1.'
      : 'Fix what it reports above, and test again.',
  );
}

export async function test(stage: Stage, options: TestOptions): Promise<void> {
  const { kind, force = false, persevere = true, progress = false, variables = [] } = options;
  const claim = await stage.settle();
  const scope = await stage.scope();
  const { project, change, config, host } = scope;
  const { tests, remembered } = await choose(stage, scope, options);
  const suite =
    kind !== 'regression' || options.paths?.length
      ? undefined
      : (config.test_suite_command ??
        (project.branch.policy.suite ? (await configOfTree(project, change.base)).test_suite_command : undefined));
  if (tests.length === 0 && !suite) {
    if (remembered > 0)
      return host.done(`${project.label(change)}: nothing has changed since its tests ran; --force runs them again`);
    if (change.exemptions[kind] || (kind === 'baseline' && change.exemptions.test) || change.waiver !== null)
      return host.done(`${project.label(change)}: no tests to run`);
    throw new Problem(
      `${project.label(change)} has no ${kind === 'regression' ? 'regression ' : ''}tests to run`,
      `Add one: aegis new-test${project.where(change).change}`,
    );
  }
  if (
    kind !== 'baseline' &&
    !stage.evidence.builds.some(
      ([ran, passed]) => passed && (ran === architectureOf(config) || project.branch.policy.buildCoversAll),
    )
  ) {
    const automatic = stage.area.state.stable || buildCommandOf(stage, scope).trim() === 'exit 0';
    const failed = stage.gaps.find((gap) => gap.code === 'no-build');
    if (automatic) await build(stage);
    else
      throw await project.refusal(
        'test',
        [failed ?? { code: 'no-build', architecture: architectureOf(config), failed: false, edited: [] }],
        change,
      );
  }
  const run = {
    scope,
    cwd: scope.directory,
    inDevelopment: stage.kind === 'development',
    persevere,
    progress,
    variables: force ? [...variables, 'force=1'] : variables,
  };
  const ran = await stage.withSourcesUnchanged(async () => {
    if (kind === 'baseline') return runOnBaseline(stage, { ...run, wanted: 'fail' }, tests);
    return suite
      ? runSuite({ ...run, wanted: 'pass' }, suite, tests)
      : runTestFiles({ ...run, wanted: 'pass' }, await locateAll(scope, tests));
  });
  await record(stage, scope, claim, kind, ran);
  judge(stage, scope, kind, ran.results);
}
