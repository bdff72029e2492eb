import { describe, test } from 'vitest';
import {
  editFiles,
  endDevelop,
  newFile,
  passIntegrate,
  passReview,
  recordBuild,
  recordCheck,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { CHECKER, DEV, INTEGRATOR, REVIEWER, WRONG_HASH } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

const ENDED = ['DevelopEnded'];

describe('required checks', () => {
  const requiring = (before, settings = {}) => staffed({ requiredChecks: [{ name: 'ci', before }], ...settings });
  const missing = { check: 'ci', failed: false };
  const built = requiring('develop_end').built();

  test('the latest report must be a pass', () => {
    const passed = built.after(CHECKER, recordCheck());
    given(built)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'check-needed', ...missing }]);
    given(passed).when(DEV, endDevelop()).thenEventTypes(ENDED);
    given(passed.after(CHECKER, recordCheck({ passed: false })))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'check-needed', check: 'ci', failed: true }]);
  });

  test('a check holds up only the step that it is required before', () => {
    const inReview = requiring('review_pass').developed();
    given(inReview)
      .when(REVIEWER, passReview())
      .thenRefused([{ code: 'check-needed', ...missing }]);
    given(inReview.after(CHECKER, recordCheck())).when(REVIEWER, passReview()).thenEventTypes(['ReviewPassed']);
  });

  test('a check before integration is about the very tree', () => {
    const past = requiring('integrate_pass').integrating().after(INTEGRATOR, recordBuild());
    given(past.after(CHECKER, recordCheck({ tree: WRONG_HASH })))
      .when(INTEGRATOR, passIntegrate())
      .thenRefused([{ code: 'check-needed', ...missing }]);
    given(past.after(CHECKER, recordCheck()))
      .when(INTEGRATOR, passIntegrate())
      .thenEventTypes(['ChangeSetRecorded', 'BaselineAdvanced', 'IntegrationPassed']);
  });

  test("a developer's own report counts only with developer_may_review", () => {
    given(built.after(DEV, recordCheck()))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'check-needed', ...missing }]);
    given(
      requiring('develop_end', { developerMayReview: true, selfReview: 'chosen' }).built().after(DEV, recordCheck()),
    )
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });

  test('under provisional self-review, version 2 also needs that developer to be a reviewer', () => {
    const checkedByDeveloper = (fields) =>
      requiring('develop_end', { developerMayReview: true, newTestRequired: true, ...fields })
        .built()
        .after(DEV, recordCheck());
    const provisional = { rules: 2, selfReview: 'provisional' };
    const staff = [
      [DEV, 'developer'],
      [DEV, 'reviewer'],
    ];
    given(checkedByDeveloper({ rules: 1 }))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
    given(checkedByDeveloper(provisional))
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'check-needed', ...missing }]);
    given(checkedByDeveloper({ ...provisional, staff }))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });

  test("a check that GBS makes during the developer's build counts", () => {
    const past = staffed({ requiredChecks: [{ name: 'gbs:audit', before: 'develop_end' }] }).built();
    given(past.after(DEV, recordCheck({ check: 'gbs:audit', fromBuild: true })))
      .when(DEV, endDevelop())
      .thenEventTypes(ENDED);
  });

  test('an edit voids a check', () => {
    const edited = built
      .after(CHECKER, recordCheck())
      .after(DEV, editFiles([newFile('main.c', 'edited')]))
      .after(DEV, recordBuild());
    given(edited)
      .when(DEV, endDevelop())
      .thenRefused([{ code: 'check-needed', ...missing }]);
  });
});
