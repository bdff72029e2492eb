import { describe, test } from 'vitest';
import {
  editFiles,
  importedFile,
  newFile,
  recordBuild,
  recordCheck,
  recordTests,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { CHECKER, DEV, INTEGRATOR, OUTSIDER, WRONG_HASH } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

const project = staffed().imported([
  importedFile('a.sh', 'a', { usage: 'test' }),
  importedFile('b.sh', 'b', { usage: 'test' }),
]);
const developing = project.developing();
const built = project.built();
const noBuild = { architecture: 'linux', failed: false, edited: [] };

describe('a build', () => {
  test('is recorded with its stage, by whoever holds the change', () => {
    given(developing)
      .when(DEV, recordBuild())
      .thenEvents([{ ...recordBuild()(developing), type: 'BuildRecorded', stage: 'development' }]);
    given(project.integrating())
      .when(INTEGRATOR, recordBuild())
      .thenEventsLike([{ stage: 'integration' }]);
    given(project.integrating())
      .when(DEV, recordBuild())
      .thenRefused([{ code: 'not-yours', role: 'integrator', holder: INTEGRATOR }]);
  });

  test("must be of the change's present content, as must a test or a check", () => {
    const stale = { content: WRONG_HASH };
    for (const command of [recordBuild(stale), recordTests('test', {}, stale), recordCheck(stale)])
      given(built)
        .when(DEV, command)
        .thenRefused([{ code: 'content-changed', shown: WRONG_HASH, current: built.content() }]);
  });
});

describe('tests', () => {
  const run = recordTests('test', { 't.sh': 'pass' });

  test('need a build on their architecture, except on the old code', () => {
    given(built)
      .when(DEV, run)
      .thenEventsLike([{ type: 'TestsRecorded', stage: 'development', complete: false }]);
    given(developing)
      .when(DEV, run)
      .thenRefused([{ code: 'no-build', ...noBuild }]);
    given(developing)
      .when(DEV, recordTests('baseline', { 't.sh': 'fail' }))
      .thenEventTypes(['TestsRecorded']);
  });

  test('may use a build from elsewhere, if one build covers all', () => {
    const onBsd = recordTests('test', { 't.sh': 'pass' }, { architecture: 'bsd' });
    given(built)
      .when(DEV, onBsd)
      .thenRefused([{ code: 'no-build', ...noBuild, architecture: 'bsd' }]);
    given(project.configured({ buildCoversAll: true }).built())
      .when(DEV, onBsd)
      .thenEventTypes(['TestsRecorded']);
  });

  test('need the latest build to be of this content', () => {
    const revertedAfterBuild = built
      .after(DEV, editFiles([newFile('main.c', 'trial')]))
      .after(DEV, recordBuild())
      .after(DEV, editFiles([newFile('main.c')]));
    given(revertedAfterBuild)
      .when(DEV, run)
      .thenRefused([{ code: 'no-build', ...noBuild, edited: ['main.c'] }]);
  });

  test('of regression are complete once each has passed or been skipped, over any number of runs', () => {
    const first = recordTests('regression', { 'a.sh': 'pass' });
    given(built)
      .when(DEV, first)
      .thenEventsLike([{ complete: false }]);
    given(built.after(DEV, first))
      .when(DEV, recordTests('regression', { 'b.sh': 'skip' }))
      .thenEventsLike([{ complete: true }]);
  });
});

describe('a check', () => {
  test('is reported by someone with a role', () => {
    given(built)
      .when(CHECKER, recordCheck())
      .thenEvents([{ ...recordCheck()(built), type: 'CheckRecorded' }]);
    given(built)
      .when(OUTSIDER, recordCheck())
      .thenRefused([{ code: 'no-role', role: 'checker', account: OUTSIDER }]);
  });

  test('comes from a build only if GBS names it, and the builder holds the change', () => {
    const audit = recordCheck({ fromBuild: true, check: 'gbs:audit' });
    given(built).when(DEV, audit).thenEventTypes(['CheckRecorded']);
    given(built)
      .when(CHECKER, audit)
      .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
    given(built)
      .when(DEV, recordCheck({ fromBuild: true }))
      .thenRefused([{ code: 'malformed', detail: 'a build reports only checks named gbs:…' }]);
  });
});
