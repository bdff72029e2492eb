import { describe, expect, test } from 'vitest';
import {
  endDevelop,
  importedFile,
  newFile,
  passIntegrate,
  passReview,
  recordBuild,
  recordCheck,
  setSettings,
  settleReview,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  CHECKER,
  DEV,
  hashFor,
  INTEGRATOR,
  OTHER_REVIEWER,
  REVIEWER,
  TEXT,
  uuidFor,
} from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { ownersQuestion } from './owners.js';

const comment =
  (fields = {}) =>
  (past) =>
    step('AddComment', { text: TEXT, digest: past.digest(), place: null, replyTo: null, resolves: false, ...fields });
const integrate = step('BeginIntegrate');

describe('owners_must_review', () => {
  const owners = [
    { path: 'main.c', accounts: [REVIEWER] },
    { path: 'docs/a', accounts: [OTHER_REVIEWER] },
  ];
  const owned = (settings = {}) =>
    staffed({ ownersMustReview: true, ...settings })
      .imported([importedFile('CODEOWNERS', 'owners')])
      .knowing({ owners });
  const wanting = [{ code: 'owner-needed', path: 'docs/a', owners: [OTHER_REVIEWER] }];
  const half = owned().developed().after(REVIEWER, passReview());

  test('keeps a change in review until an owner of each part has passed it', () => {
    expect(half.row().state).toBe('being_reviewed');
    given(half).when(INTEGRATOR, settleReview()).thenRefused(wanting);
    given(half)
      .when(OTHER_REVIEWER, passReview())
      .thenEventsLike([{ to: 'awaiting_integration' }]);
  });

  test('does not count a pass that was given for other exemptions', () => {
    given(half.after(ADMIN, step('EditChange', { exemptions: { baseline: false } })))
      .when(OTHER_REVIEWER, passReview())
      .thenEventsLike([{ to: 'being_reviewed' }]);
  });

  test('holds a change that was approved before it applied, until the owner passes it too', () => {
    const late = owned({ ownersMustReview: false })
      .approved()
      .after(ADMIN, setSettings({ ownersMustReview: true }));
    given(late)
      .when(INTEGRATOR, integrate)
      .thenRefused([{ code: 'owner-needed', path: 'docs/a', owners: [OTHER_REVIEWER] }]);
    given(late)
      .when(REVIEWER, passReview())
      .thenRefused([{ code: 'wrong-state', state: 'awaiting_integration', needs: ['being_reviewed'] }]);
    expect(late.after(OTHER_REVIEWER, passReview()).integrate().row().reviewers).toEqual([REVIEWER, OTHER_REVIEWER]);
  });

  test("asks about the baseline's file, and not the change's", () => {
    const own = staffed({ ownersMustReview: true }).developed({ files: [newFile('CODEOWNERS')] });
    expect(ownersQuestion(own.state, own.row())).toBeUndefined();
    expect(own.after(REVIEWER, passReview()).row().state).toBe('awaiting_integration');
    expect(ownersQuestion(half.state, half.row())).toMatchObject({ blob: hashFor('owners'), paths: ['main.c'] });
  });
});

describe('threads_must_be_resolved', () => {
  const first = uuidFor('first');
  const reply = uuidFor('reply');
  const asked = staffed({ threadsMustBeResolved: true }).developed().after(REVIEWER, comment(), { id: first });
  const resolved = asked.after(DEV, comment({ replyTo: first, resolves: true }), { id: reply });
  const open = [{ code: 'threads-open', open: 1 }];

  test('refuses a pass while a thread is open, and integration once one is opened again', () => {
    given(asked)
      .when(REVIEWER, passReview())
      .thenRefused([{ code: 'threads-open', open: 1 }]);
    const reopened = resolved.after(REVIEWER, passReview()).after(OTHER_REVIEWER, comment({ replyTo: reply }));
    given(reopened).when(INTEGRATOR, integrate).thenRefused(open);
    given(reopened)
      .when(ADMIN, step('BeginIntegrate', { emergency: { reason: TEXT, gates: ['review'] } }))
      .thenEventTypes(['IntegrationBegun']);
  });

  test('a reply needs its comment, and `seenAt` a record at which the change had that digest', () => {
    given(asked)
      .when(DEV, comment({ replyTo: reply }))
      .thenRefused([{ code: 'not-found', what: 'the comment to reply to' }]);
    given(asked)
      .when(DEV, comment({ seenAt: asked.size }))
      .thenEventTypes(['CommentAdded']);
    for (const seenAt of [1, asked.size + 1])
      expect(asked.decide(DEV, comment({ seenAt })).refusals).toMatchObject([{ code: 'not-found' }]);
    expect(asked.decide(DEV, comment({ seenAt: asked.size, digest: TEXT })).refusals).toMatchObject([
      { code: 'content-changed' },
    ]);
  });
});

test('a verdict with `begin` claims the review and is given, or does neither', () => {
  const requiredChecks = [{ name: 'ci', before: 'review_pass' }];
  const waiting = staffed({ developEndAction: 'goto_awaiting_review', requiredChecks }).developed();
  given(waiting)
    .when(REVIEWER, passReview({ begin: true }))
    .thenRefused([{ code: 'check-needed', check: 'ci', failed: false }]);
  given(waiting.after(CHECKER, recordCheck()))
    .when(REVIEWER, passReview({ begin: true }))
    .thenEventTypes(['ReviewBegun', 'ReviewPassed']);
  given(waiting)
    .when(REVIEWER, step('FailReview', { reason: TEXT, begin: true }))
    .thenEventTypes(['ReviewBegun', 'ReviewFailed']);
});

describe('a required check that turns red after its gate', () => {
  const red = recordCheck({ passed: false });
  const failed = [{ code: 'check-needed', check: 'ci', failed: true }];
  const submitted = (before: string, rules = 2) =>
    staffed({ rules, requiredChecks: [{ name: 'ci', before }] })
      .built()
      .after(CHECKER, recordCheck())
      .after(DEV, endDevelop());

  test.each(['develop_end', 'review_pass'])('of %s holds each later step, until it is green again', (before) => {
    const approved = submitted(before).after(REVIEWER, passReview());
    const built = approved.after(INTEGRATOR, integrate).after(INTEGRATOR, recordBuild());
    given(submitted(before).after(CHECKER, red)).when(REVIEWER, passReview()).thenRefused(failed);
    given(approved.after(CHECKER, red)).when(INTEGRATOR, integrate).thenRefused(failed);
    given(built.after(CHECKER, red)).when(INTEGRATOR, passIntegrate()).thenRefused(failed);
    expect(approved.after(CHECKER, red).after(CHECKER, recordCheck()).integrate().row().state).toBe('completed');
    given(approved.after(CHECKER, red))
      .when(ADMIN, step('BeginIntegrate', { emergency: { reason: TEXT, gates: ['checks'] } }))
      .thenEventTypes(['IntegrationBegun']);
  });

  test('held nothing under rules version 1', () => {
    const past = submitted('develop_end', 1).after(CHECKER, red).after(REVIEWER, passReview());
    expect(past.integrate().row().state).toBe('completed');
  });
});
