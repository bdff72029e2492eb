import { describe, expect, test } from 'vitest';
import { step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { DEV, INTEGRATOR, REVIEWER } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

describe('a request for review', () => {
  const request = (reviewers, wanted = true) => step('RequestReview', { reviewers, wanted });
  const past = staffed().developed();

  test('is recorded once, and can be withdrawn', () => {
    const asked = past.after(DEV, request([REVIEWER, REVIEWER]));
    expect(asked.row().requests).toEqual([{ account: REVIEWER, by: DEV, record: asked.size }]);
    given(asked)
      .when(DEV, request([REVIEWER]))
      .thenEvents([]);
    expect(asked.after(DEV, request([REVIEWER], false)).row().requests).toEqual([]);
  });

  test('goes only to someone who may review it', () => {
    given(past.granting(DEV, 'reviewer'))
      .when(DEV, request([INTEGRATOR, DEV]))
      .thenRefused([
        { code: 'no-role', role: 'reviewer', account: INTEGRATOR },
        { code: 'cannot-review', account: DEV },
      ]);
    expect(
      staffed()
        .completed()
        .decide(DEV, request([REVIEWER])).refusals,
    ).toMatchObject([{ code: 'wrong-state' }]);
  });
});
