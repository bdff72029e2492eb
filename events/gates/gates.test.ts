import { describe, expect, test } from 'vitest';
import {
  EXEMPT,
  editedFile,
  editFiles,
  endDevelop,
  importedFile,
  NOT_EXEMPT,
  newFile,
  newTest,
  passIntegrate,
  passReview,
  recordBuild,
  recordTests,
  removedFile,
  setSettings,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, DEV, INTEGRATOR, REASON, REVIEWER } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { gatesOf } from './gates.js';
import { toMoveOn } from './inputs.js';

const ENDED = ['DevelopEnded'];
const project = staffed().imported([
  importedFile('old.c', 'old'),
  importedFile('old.sh', 'old test', { usage: 'test' }),
]);
const NEEDS_TESTS = { test: false, baseline: false, regression: true };
const unbuilt = { architecture: 'unspecified', failed: false, edited: [] };
const untested = { path: 't.sh', architecture: 'unspecified', outcome: null };

describe('the build', () => {
  test('development ends only after a build', () => {
    given(project.developing())
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-build', ...unbuilt }]);
    given(project.built()).when(DEV, endDevelop()).thenEventTypes(ENDED);
  });

  test('the latest build of a content stands', () => {
    given(project.built().after(DEV, recordBuild({ passed: false })))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-build', ...unbuilt, failed: true }]);
  });

  test('an edit voids the build, and undoing the edit brings it back', () => {
    const edited = project
      .built({ files: [newFile('main.c'), newFile('same.c')] })
      .after(DEV, editFiles([newFile('main.c', 'edited')]));
    given(edited)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-build', ...unbuilt, edited: ['main.c'] }]);
    given(edited.after(DEV, editFiles([newFile('main.c')])))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });

  test('a build survives a baseline that moves', () => {
    given(project.built().imported([importedFile('other.c', 'other')]))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });

  test('each architecture needs its own, unless one build covers all', () => {
    const architectures = ['linux', 'bsd'];
    const onLinux = project.configured({ architectures }).built();
    given(onLinux)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-build', ...unbuilt, architecture: 'bsd' }]);
    given(onLinux.after(DEV, recordBuild({ architecture: 'bsd' })))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
    given(project.configured({ architectures, buildCoversAll: true }).built())
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });
});

describe("the change's own tests", () => {
  const withTest = project.built({ exemptions: NEEDS_TESTS, files: [newTest('t.sh')] });
  const ran = (onNew, onOld) =>
    withTest.after(DEV, recordTests('test', { 't.sh': onNew })).after(DEV, recordTests('baseline', { 't.sh': onOld }));

  test('a change that is not exempt needs a test', () => {
    given(project.built({ exemptions: NEEDS_TESTS }))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-test', waivable: false }]);
  });

  test('a test must be run on the new code and on the old', () => {
    given(withTest)
      .when(DEV, endDevelop())
      .thenRefused([
        { code: 'test-needed', kind: 'test', ...untested },
        { code: 'test-needed', kind: 'baseline', ...untested },
      ]);
  });

  test.each([
    ['pass', 'fail'],
    ['skip', 'skip'],
  ])('%s on the new code and %s on the old is enough', (onNew, onOld) => {
    given(ran(onNew, onOld)).when(DEV, endDevelop()).thenEventTypes(ENDED);
  });

  test.each([
    ['fail', 'pass'],
    ['no_result', 'no_result'],
  ])('%s on the new code and %s on the old satisfies neither gate', (onNew, onOld) => {
    given(ran(onNew, onOld))
      .when(DEV, endDevelop())
      .thenRefused([
        { code: 'test-needed', kind: 'test', ...untested, outcome: onNew },
        { code: 'test-needed', kind: 'baseline', ...untested, outcome: onOld },
      ]);
  });

  test('each architecture needs its own run, unless one run covers all', () => {
    const testedOnLinux = (policy) =>
      project
        .configured({ architectures: ['linux', 'bsd'], buildCoversAll: true, ...policy })
        .built({ exemptions: { ...EXEMPT, test: false }, files: [newTest('t.sh')] })
        .after(DEV, recordTests('test', { 't.sh': 'pass' }));
    given(testedOnLinux({}))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'test-needed', kind: 'test', ...untested, architecture: 'bsd' }]);
    given(testedOnLinux({ testCoversAll: true }))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });

  test('the latest run stands, and building the same content again voids nothing', () => {
    given(
      ran('fail', 'fail')
        .after(DEV, recordTests('test', { 't.sh': 'pass' }))
        .after(DEV, recordBuild()),
    )
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });
});

describe('with new_test_required', () => {
  const strict = project.after(ADMIN, setSettings({ newTestRequired: true }));
  const waive = step('WaiveNewTest', { waiver: REASON });
  const both = strict
    .built({ exemptions: NEEDS_TESTS, files: [newTest('t.sh'), editedFile('old.sh', 'kept in step')] })
    .after(DEV, recordTests('test', { 't.sh': 'pass', 'old.sh': 'pass' }));
  const onOldCode = (outcomes) => both.after(DEV, recordTests('baseline', outcomes));

  test('a waiver stands for a test', () => {
    const past = strict.built({ exemptions: NEEDS_TESTS });
    given(past)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-test', waivable: true }]);
    given(past.after(DEV, waive)).when(DEV, endDevelop()).thenEventTypes(ENDED);
  });

  test('with a waiver, the tests that the change has must still pass', () => {
    given(strict.built({ exemptions: NEEDS_TESTS, files: [newTest('t.sh')] }).after(DEV, waive))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'test-needed', kind: 'test', ...untested }]);
  });

  test('an edited test need not fail on the old code if another does, but a new one must', () => {
    given(onOldCode({ 't.sh': 'fail', 'old.sh': 'pass' }))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
    given(onOldCode({ 't.sh': 'pass', 'old.sh': 'fail' }))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'test-needed', kind: 'baseline', ...untested, outcome: 'pass' }]);
  });

  test('at least one test must fail on the old code, so skipping them all is not enough', () => {
    given(onOldCode({ 't.sh': 'skip', 'old.sh': 'skip' }))
      .when(DEV, endDevelop())
      .thenRefused([
        { code: 'test-needed', kind: 'baseline', ...untested, path: 'old.sh', outcome: 'skip' },
        { code: 'test-needed', kind: 'baseline', ...untested, outcome: 'skip' },
      ]);
  });
});

describe('the regression tests', () => {
  const exemptions = { ...EXEMPT, regression: false };
  const built = project.built({ exemptions });
  const passed = built.after(DEV, recordTests('regression', { 'old.sh': 'pass' }));

  test("the baseline's tests must pass", () => {
    given(built)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-regression', architecture: 'unspecified', failed: [] }]);
    given(passed).when(DEV, endDevelop()).thenEventTypes(ENDED);
  });

  test('a later failure voids a pass, and is named', () => {
    given(passed.after(DEV, recordTests('regression', { 'old.sh': 'fail' })))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-regression', architecture: 'unspecified', failed: ['old.sh'] }]);
  });

  test('a test that the change removes is not needed', () => {
    given(project.built({ exemptions, files: [removedFile('old.sh')] }))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });

  test("the project's suite stands for them", () => {
    const past = staffed().configured({ suite: true }).built({ exemptions });
    given(past)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'no-regression', architecture: 'unspecified', failed: [] }]);
    given(past.after(DEV, recordTests('regression', { '*': 'pass' })))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });
});

describe('an integration', () => {
  test("needs its own build: neither the developer's nor an earlier attempt's counts", () => {
    const first = project.integrating();
    const second = first
      .after(INTEGRATOR, recordBuild())
      .after(INTEGRATOR, step('UndoBeginIntegrate'))
      .after(INTEGRATOR, step('BeginIntegrate'));
    given(first)
      .when(INTEGRATOR, passIntegrate())
      .thenRefused([{ code: 'no-build', ...unbuilt }]);
    given(second)
      .when(INTEGRATOR, passIntegrate())
      .thenRefused([{ code: 'no-build', ...unbuilt }]);
  });

  test('needs the same tests again', () => {
    const tested = (past, actor) =>
      past
        .after(actor, recordTests('test', { 't.sh': 'pass' }))
        .after(actor, recordTests('baseline', { 't.sh': 'fail' }))
        .after(actor, recordTests('regression', { 'old.sh': 'pass' }));
    const past = tested(project.built({ exemptions: NOT_EXEMPT, files: [newTest('t.sh')] }), DEV)
      .after(DEV, endDevelop())
      .after(REVIEWER, passReview())
      .after(INTEGRATOR, step('BeginIntegrate'))
      .after(INTEGRATOR, recordBuild());
    given(past)
      .when(INTEGRATOR, passIntegrate())
      .thenRefused([
        { code: 'test-needed', kind: 'test', ...untested },
        { code: 'test-needed', kind: 'baseline', ...untested },
        { code: 'no-regression', architecture: 'unspecified', failed: [] },
      ]);
    given(tested(past, INTEGRATOR))
      .when(INTEGRATOR, passIntegrate())
      .thenEventTypes(['ChangeSetRecorded', 'BaselineAdvanced', 'IntegrationPassed']);
  });
});

describe("the gates before a change's next step", () => {
  const checked = staffed({
    requiredChecks: [{ name: 'ci', before: 'review_pass' }],
    developEndAction: 'goto_awaiting_review',
  });

  test.each([
    ['awaiting_development', project.created(), {}],
    [
      'being_developed',
      project.developing(),
      {
        files: 'passed',
        'new-test': 'exempt',
        build: 'missing',
        test: 'exempt',
        baseline: 'exempt',
        regression: 'exempt',
      },
    ],
    ['awaiting_review', checked.developed(), { check: 'missing' }],
    ['awaiting_integration', project.approved(), { review: 'passed' }],
    ['completed', project.completed(), {}],
  ])('in %s', (_, past, statuses) => {
    const gates = gatesOf(toMoveOn(past.state, past.row()));
    expect(Object.fromEntries(gates.map(({ gate, status }) => [gate, status]))).toEqual(statuses);
  });
});
