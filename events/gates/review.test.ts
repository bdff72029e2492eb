import { expect, test } from 'vitest';
import { importChange, passIntegrate, passReview, step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, CHANGE, INTEGRATOR, REASON, REVIEWER } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { gatesOf } from './gates.js';
import { reviewInput } from './inputs.js';

const approved = staffed().approved();
const inReview = staffed().developed();
const stale = approved.after(ADMIN, step('EditChange', { exemptions: { regression: false } }));
const failReview = step('FailReview', { reason: REASON });
const emergency = inReview.after(
  ADMIN,
  step('BeginIntegrate', { emergency: { reason: REASON, gates: ['review', 'build'] } }),
);
const owed = emergency.after(ADMIN, passIntegrate());

test('an integration needs a review of the present content', () => {
  const begin = step('BeginIntegrate');
  given(approved).when(INTEGRATOR, begin).thenEventTypes(['IntegrationBegun']);
  given(inReview)
    .when(INTEGRATOR, begin)
    .thenRefused([{ code: 'wrong-state', state: 'being_reviewed', needs: ['awaiting_integration'] }]);
  given(stale)
    .when(INTEGRATOR, begin)
    .thenRefused([{ code: 'review-stale' }]);
});

test.each([
  ['missing', 'before anyone has given it', inReview],
  ['failed', 'after a fail', inReview.after(REVIEWER, failReview)],
  ['passed', 'after a pass', approved],
  ['stale', 'once the content has changed', stale],
  [
    'exempt',
    'where the project asks for none',
    staffed({ developerMayReview: true, developEndAction: 'goto_awaiting_integration' }).developed(),
  ],
  ['passed', 'after the integration too', approved.integrate()],
  ['bypassed', 'during an emergency', emergency],
  ['owed', 'after an emergency', owed],
  ['passed', 'once the owed one has passed', owed.after(REVIEWER, passReview())],
  ['failed', 'once the owed one has failed', owed.after(REVIEWER, failReview)],
  ['not-needed', 'for imported history', staffed().after(ADMIN, importChange([]), { id: CHANGE })],
])('the review is %s %s', (status, _, past) => {
  expect(gatesOf({ review: reviewInput(past.state, past.row()) })).toMatchObject([{ gate: 'review', status }]);
});
