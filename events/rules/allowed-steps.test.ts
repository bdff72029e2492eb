import { expect, test } from 'vitest';
import { DEV, INTEGRATOR, OUTSIDER, REVIEWER } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { allowedSteps } from './allowed-steps.js';

test.each([
  ['a developer begins a new change', staffed().created(), DEV, ['BeginDevelop']],
  [
    'its developer ends it, though a gate still holds it back',
    staffed().developing(),
    DEV,
    ['EditChange', 'EndDevelop'],
  ],
  ['its developer takes it back from review', staffed().developed(), DEV, ['UndoEndDevelop']],
  ['a reviewer passes or fails it', staffed().developed(), REVIEWER, ['BeginReview', 'PassReview', 'FailReview']],
  ['an integrator begins one that has passed', staffed().approved(), INTEGRATOR, ['BeginIntegrate']],
  ['an integrator cannot begin one that is in review', staffed().developed(), INTEGRATOR, []],
])('%s', (_, past, actor, steps) => {
  expect(new Set(allowedSteps(past.state, past.row(), actor))).toEqual(new Set(['AddComment', ...steps]));
  expect(allowedSteps(past.state, past.row(), OUTSIDER)).toEqual([]);
});
