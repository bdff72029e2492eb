// Builds and tests, in development or in integration.

import { isTest } from '../../../events/model/digest.js';
import type { TestKind } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { isAssignment } from '../../../protocols/api/attributes.js';
import { chooser, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { Session, targetToEdit } from '../../command/session.js';
import { turnToNamedChange } from '../../command/turn-to.js';
import { filesSeenBy } from '../../reader/trees.js';
import type { Host } from '../../workspace/area/host.js';
import { listed } from '../../workspace/area/listed.js';
import { build } from '../../workspace/build.js';
import { ensureBuiltBaseline } from '../../workspace/built-baseline.js';
import { configOfChange } from '../../workspace/change-config.js';
import { DevelopmentStage } from '../../workspace/development-stage.js';
import type { Stage } from '../../workspace/stage.js';
import { runTestFiles, tally } from '../../workspace/test-runner.js';
import { type TestOptions, test } from '../../workspace/testing.js';
import { Work } from '../../workspace/work.js';

export async function openStage(call: Invocation, doing: string): Promise<Stage> {
  await turnToNamedChange(call);
  const { host, project, change } = await targetToEdit(call);
  if (change.state !== 'being_integrated') return new DevelopmentStage(await Work.open(host, project, change, doing));
  return (await import('../../workspace/integrate.js')).openIntegration(host, project, change, doing);
}

export async function buildChange(call: Invocation<'MINImum'>): Promise<void> {
  const stage = await openStage(call, 'build');
  const scope = await stage.scope();
  const links = call.choice('Verify_Symbolic_Links', 'Assume_Symbolic_Links');
  const refreshMirror = links
    ? links === 'Verify_Symbolic_Links'
    : scope.host.preferences.symbolic_link_preference !== 'assume';
  const args = call.args.flatMap((word) => (isAssignment(word) ? word : pathsOf(call, scope, [word])));
  await build(stage, { args, minimum: call.flag('MINImum'), refreshMirror });
  call.done(
    `${scope.project.label(scope.change)}: ${args.length > 0 ? 'partial build done, and not recorded' : 'built'}`,
  );
}

type TestRunOption = 'PErsevere' | 'No_PErsevere' | 'PROGress' | 'No_PROGress' | 'AUTOmatic' | 'MANual' | 'FOrce';

function optionsOf(
  call: Invocation<TestRunOption>,
  { preferences }: Host,
): Pick<TestOptions, 'only'> & Required<Omit<TestOptions, 'kind' | 'paths' | 'only'>> {
  const persevere = call.choice('PErsevere', 'No_PErsevere');
  const progress = call.choice('PROGress', 'No_PROGress');
  const automatic = call.flag('AUTOmatic');
  const manual = call.flag('MANual');
  const likesProgress =
    preferences.attribute?.some(({ name, value }) => name === 'progress-preference' && value === 'true') ?? false;
  return {
    only: automatic === manual ? undefined : automatic ? 'test' : 'manual_test',
    force: call.flag('FOrce'),
    variables: call.args.filter(isAssignment),
    persevere: persevere ? persevere === 'PErsevere' : preferences.persevere_preference !== 'stop',
    progress: progress ? progress === 'PROGress' : likesProgress,
  };
}

/** Runs the baseline's tests in the baseline, and records nothing. */
async function testIndependently(call: Invocation<TestRunOption>): Promise<void> {
  const session = Session.of(call);
  const host = await session.host();
  const project = await session.project();
  const options = optionsOf(call, host);
  const chosen = chooser(
    pathsOf(
      call,
      { host, project },
      call.args.filter((word) => !isAssignment(word)),
    ),
  );
  const tests = (await filesSeenBy(project, undefined, 'special')).filter(
    (file) => isTest(file) && chosen(file.path) && (options.only ?? file.usage) === file.usage,
  );
  if (tests.length === 0) throw new Problem(`${project.label()} has no such tests`, 'See the tests: aelpf -usage test');
  const cwd = await ensureBuiltBaseline(host, project);
  const scope = { host, project, change: undefined, config: await configOfChange(project, undefined), directory: cwd };
  const files = tests.map(({ path, usage }) => ({ path, location: `${cwd}/${path}`, manual: usage === 'manual_test' }));
  const { results } = await runTestFiles({ ...options, scope, cwd, inDevelopment: false, wanted: 'pass' }, files);
  const bad = results.filter(({ outcome }) => outcome !== 'pass' && outcome !== 'skip').map(({ path }) => path);
  if (bad.length > 0) throw new Problem(`${project.label()}: did not pass: ${listed(bad)}`);
  call.done(`${project.label()}: ${tally(results)}`);
}

/** Suggests the baseline's tests that most often changed together with this change's files. */
async function suggestions(
  call: Invocation<'SUGgest_Noise' | 'SUGgest' | 'SUGgest_Limit'>,
  stage: Stage,
): Promise<string[]> {
  const { project, change } = await stage.scope();
  const own = new Set(change.files.map(({ file }) => file));
  const weights = new Map(
    (await project.query('testCorrelations', { branch: change.branch, files: [...own] })).map(({ file, weight }) => [
      file,
      weight,
    ]),
  );
  const noise = (call.number('SUGgest_Noise') ?? 10) / 100;
  const tests = (await stage.specialFiles()).filter(({ usage, file }) => usage === 'test' && !own.has(file));
  const scored = tests
    .map(({ path, file }) => ({ path, score: (weights.get(file) ?? 0) + Math.random() * noise }))
    .sort((left, right) => right.score - left.score);
  const count = call.value('SUGgest') || (call.flag('SUGgest_Limit') ? '100%' : '10%');
  if (!/^\d+%?$/.test(count)) throw call.misuse('--suggest takes a number of tests, or a percentage');
  return scored
    .slice(0, count.endsWith('%') ? Math.ceil((Number.parseInt(count, 10) * scored.length) / 100) : Number(count))
    .map(({ path }) => path);
}

async function testSuggested(
  call: Invocation<'SUGgest_Limit' | 'SUGgest_Noise' | 'SUGgest'>,
  stage: Stage,
  options: Omit<TestOptions, 'kind'>,
): Promise<void> {
  const paths = await suggestions(call, stage);
  const minutes = call.number('SUGgest_Limit');
  if (paths.length === 0) return call.say('there are no regression tests to suggest');
  if (minutes === undefined) return test(stage, { ...options, kind: 'regression', paths });
  const deadline = performance.now() + minutes * 60_000;
  for (const path of paths) {
    await test(stage, { ...options, kind: 'regression', paths: [path] });
    if (performance.now() > deadline) return;
  }
}

type TestChangeOption = TestRunOption | 'REGression' | 'INDependent' | 'SUGgest' | 'SUGgest_Limit' | 'SUGgest_Noise';

export async function testChange(call: Invocation<TestChangeOption>): Promise<void> {
  const mode = call.choice('BaseLine', 'REGression', 'INDependent');
  if (mode === 'INDependent') return testIndependently(call);
  const stage = await openStage(call, 'test');
  const scope = await stage.scope();
  const paths = pathsOf(
    call,
    scope,
    call.args.filter((word) => !isAssignment(word)),
  );
  if (mode === 'REGression' && paths.length > 0) throw call.misuse('--regression runs them all; name tests without it');
  const options = optionsOf(call, scope.host);
  if (call.flag('SUGgest') || call.flag('SUGgest_Limit')) return testSuggested(call, stage, options);
  const kind: TestKind = mode === 'BaseLine' ? 'baseline' : mode === 'REGression' ? 'regression' : 'test';
  await test(stage, { ...options, kind, paths });
}
