import { describe, expect, test } from 'vitest';
import {
  editedFile,
  editFiles,
  endDevelop,
  importedFile,
  newFile,
  passIntegrate,
  passReview,
  recordBuild,
  settleReview,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  CHANGE,
  CHECKER,
  DEV,
  INTEGRATOR,
  OTHER_CHANGE,
  OTHER_DEV,
  OTHER_REVIEWER,
  OUTSIDER,
  REASON,
  REVIEWER,
  TEXT,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';

const inReview = staffed().developed();
const waiting = staffed({ developEndAction: 'goto_awaiting_review' }).developed();
const claimed = waiting.after(REVIEWER, step('BeginReview'));
const passedOnce = inReview.after(REVIEWER, passReview({ enough: false }));
const failReview = (fields = {}) => step('FailReview', { reason: REASON, ...fields });

describe('beginning a review', () => {
  test('a reviewer claims a change that awaits review', () => {
    given(waiting)
      .when(REVIEWER, step('BeginReview'))
      .thenEvents([{ type: 'ReviewBegun', change: CHANGE }]);
  });

  test('there is nothing to claim where development ends straight in review', () => {
    given(inReview).when(REVIEWER, step('BeginReview')).thenEvents([]);
  });

  test('a change that is claimed cannot be claimed again', () => {
    given(claimed)
      .when(OTHER_REVIEWER, step('BeginReview'))
      .thenRefused([{ code: 'wrong-state', state: 'being_reviewed', needs: ['awaiting_review'] }]);
  });

  test('every unmet condition is named at once', () => {
    given(waiting)
      .when(DEV, step('BeginReview'))
      .thenRefused([
        { code: 'no-role', role: 'reviewer', account: DEV },
        { code: 'own-change', did: 'developed', act: 'review' },
      ]);
  });

  test('only its reviewer or an administrator gives up a claim', () => {
    const undone = [{ type: 'ReviewBeginUndone', change: CHANGE }];
    given(claimed).when(REVIEWER, step('UndoBeginReview')).thenEvents(undone);
    given(claimed).when(ADMIN, step('UndoBeginReview')).thenEvents(undone);
    given(claimed)
      .when(OTHER_REVIEWER, step('UndoBeginReview'))
      .thenRefused([{ code: 'not-yours', role: 'reviewer', holder: REVIEWER }]);
  });

  test('a claim that was given up is free for another reviewer', () => {
    given(claimed.after(REVIEWER, step('UndoBeginReview')))
      .when(OTHER_REVIEWER, step('BeginReview'))
      .thenEventTypes(['ReviewBegun']);
  });
});

describe('passing a review', () => {
  test('a pass records the content that was read', () => {
    given(inReview)
      .when(REVIEWER, passReview())
      .thenEvents([{ type: 'ReviewPassed', change: CHANGE, digest: inReview.digest(), to: 'awaiting_integration' }]);
  });

  test('a pass of content that was edited since is refused', () => {
    const reworked = inReview
      .after(DEV, step('UndoEndDevelop'))
      .after(DEV, editFiles([newFile('main.c', 'reworked')]))
      .after(DEV, recordBuild())
      .after(DEV, endDevelop());
    given(reworked)
      .when(REVIEWER, passReview({ digest: inReview.digest() }))
      .thenRefused([{ code: 'content-changed', shown: inReview.digest(), current: reworked.digest() }]);
  });

  test('a change that is not being reviewed cannot pass', () => {
    given(waiting)
      .when(REVIEWER, passReview())
      .thenRefused([{ code: 'wrong-state', state: 'awaiting_review', needs: ['being_reviewed'] }]);
  });

  test('a claimed change passes only by the reviewer who claimed it', () => {
    given(claimed).when(REVIEWER, passReview()).thenEventTypes(['ReviewPassed']);
    given(claimed)
      .when(OTHER_REVIEWER, passReview())
      .thenRefused([{ code: 'not-yours', role: 'reviewer', holder: REVIEWER }]);
  });

  test('its developer may pass it only with developer_may_review', () => {
    const developedBy = (settings) => staffed(settings).granting(DEV, 'reviewer').developed();
    given(developedBy({ developerMayReview: true }))
      .when(DEV, passReview())
      .thenEventTypes(['ReviewPassed']);
    given(developedBy({}))
      .when(DEV, passReview())
      .thenRefused([{ code: 'own-change', did: 'developed', act: 'review' }]);
  });

  test('handing a change over does not make its author a reviewer', () => {
    const handedOver = staffed()
      .granting(DEV, 'reviewer')
      .built()
      .after(ADMIN, step('ChangeOwner', { developer: OTHER_DEV, directory: TEXT }))
      .after(OTHER_DEV, endDevelop());
    given(handedOver)
      .when(DEV, passReview())
      .thenRefused([{ code: 'own-change', did: 'developed', act: 'review' }]);
  });

  test('a second pass must come from another reviewer', () => {
    given(passedOnce)
      .when(OTHER_REVIEWER, passReview())
      .thenEventsLike([{ to: 'awaiting_integration' }]);
    given(passedOnce)
      .when(REVIEWER, passReview())
      .thenRefused([{ code: 'already-reviewed' }]);
  });

  test('with a review policy command, a pass is final only if the command said so', () => {
    const past = staffed().configured({ reviewCommand: true }).developed();
    given(past)
      .when(REVIEWER, passReview())
      .thenEventsLike([{ to: 'being_reviewed' }]);
    given(past)
      .when(REVIEWER, passReview({ enough: true }))
      .thenEventsLike([{ to: 'awaiting_integration' }]);
  });
});

describe('settling a review', () => {
  test('an integrator or a reviewer may say that the passes are enough', () => {
    const settled = [{ type: 'ReviewSettled', change: CHANGE, digest: inReview.digest() }];
    given(passedOnce).when(INTEGRATOR, settleReview()).thenEvents(settled);
    given(passedOnce).when(REVIEWER, settleReview()).thenEvents(settled);
    given(passedOnce)
      .when(OUTSIDER, settleReview())
      .thenRefused([{ code: 'no-role', role: 'reviewer', account: OUTSIDER }]);
  });

  test('it needs at least one pass', () => {
    given(inReview)
      .when(INTEGRATOR, settleReview())
      .thenRefused([{ code: 'review-stale' }]);
  });

  test('a settled change can be integrated', () => {
    given(passedOnce.after(INTEGRATOR, settleReview()))
      .when(INTEGRATOR, step('BeginIntegrate'))
      .thenEventTypes(['IntegrationBegun']);
  });
});

describe('taking a pass back', () => {
  const approved = staffed().approved();

  test('only the reviewer who gave it may', () => {
    given(approved)
      .when(REVIEWER, step('UndoPassReview'))
      .thenEvents([{ type: 'ReviewPassUndone', change: CHANGE, to: 'being_reviewed' }]);
    given(approved)
      .when(OTHER_REVIEWER, step('UndoPassReview'))
      .thenRefused([{ code: 'not-yours', role: 'reviewer', holder: REVIEWER }]);
  });

  test('there must be a pass to take back', () => {
    given(inReview)
      .when(REVIEWER, step('UndoPassReview'))
      .thenRefused([{ code: 'wrong-state', state: 'being_reviewed', needs: ['awaiting_integration'] }]);
    given(staffed({ developerMayReview: true, developEndAction: 'goto_awaiting_integration' }).developed())
      .when(REVIEWER, step('UndoPassReview'))
      .thenRefused([{ code: 'not-yours', role: 'reviewer', holder: null }]);
  });

  test('the reviewer may then pass it again', () => {
    given(approved.after(REVIEWER, step('UndoPassReview')))
      .when(REVIEWER, passReview())
      .thenEventTypes(['ReviewPassed']);
  });
});

describe('failing a review', () => {
  test('the change goes back to its developer', () => {
    given(inReview)
      .when(REVIEWER, failReview())
      .thenEvents([{ type: 'ReviewFailed', change: CHANGE, reason: REASON, to: 'being_developed' }]);
  });

  test('a fail that names other content is refused', () => {
    given(inReview)
      .when(REVIEWER, failReview({ digest: WRONG_HASH }))
      .thenRefused([{ code: 'content-changed', shown: WRONG_HASH, current: inReview.digest() }]);
  });

  test('a received change set goes on waiting', () => {
    const set = changeSet([revision('peer.c', 'theirs')]);
    given(staffed().received(set))
      .when(REVIEWER, failReview({ change: changeFor(set) }))
      .thenEventsLike([{ type: 'ReviewFailed', to: 'being_reviewed' }]);
  });
});

describe('the review that an emergency owes', () => {
  const owed = staffed({ developerMayReview: true })
    .granting(DEV, 'reviewer')
    .granting(ADMIN, 'reviewer')
    .developed()
    .after(ADMIN, step('BeginIntegrate', { emergency: { reason: REASON, gates: ['review', 'build'] } }))
    .after(ADMIN, passIntegrate());
  const verdict = { type: 'OwedReviewGiven', change: CHANGE, digest: owed.digest() };

  test('a reviewer passes or fails the completed change', () => {
    given(owed)
      .when(REVIEWER, passReview())
      .thenEvents([{ ...verdict, passed: true }]);
    given(owed)
      .when(REVIEWER, failReview())
      .thenEvents([{ ...verdict, passed: false, reason: REASON }]);
  });

  test('no setting lets its developer or its integrator give it', () => {
    given(owed)
      .when(DEV, passReview())
      .thenRefused([{ code: 'own-change', did: 'developed', act: 'review' }]);
    given(owed)
      .when(ADMIN, passReview())
      .thenRefused([{ code: 'own-change', did: 'integrated', act: 'review' }]);
  });

  test.each([
    ['pass', passReview()],
    ['fail', failReview()],
  ])('after a %s it is owed no longer', (_, command) => {
    given(owed.after(REVIEWER, command))
      .when(OTHER_REVIEWER, passReview())
      .thenRefused([{ code: 'wrong-state', state: 'completed', needs: ['being_reviewed'] }]);
  });
});

test('any of the staff may comment, apart from a checker', () => {
  const comment = step('AddComment', {
    text: TEXT,
    digest: inReview.digest(),
    place: null,
    replyTo: null,
    resolves: false,
  });
  given(inReview)
    .when(DEV, comment)
    .thenEvents([{ ...comment, type: 'CommentAdded' }]);
  given(inReview.after(DEV, comment))
    .when(CHECKER, comment)
    .thenRefused([{ code: 'no-role', role: 'reviewer', account: CHECKER }]);
});

describe('a change that keeps its files through a merge, and so undoes what was merged', () => {
  const other = { change: OTHER_CHANGE };
  const mine = [editedFile('main.c', 'mine')];
  const read = staffed()
    .imported([importedFile('main.c', 'old')])
    .developed({ files: mine });
  const undoing = (past) =>
    past
      .completed({ ...other, files: [editedFile('main.c', 'theirs')] })
      .after(DEV, step('UndoEndDevelop'))
      .after(DEV, editFiles(mine))
      .after(DEV, endDevelop());

  test('loses its approval, although its digest is the same', () => {
    const past = undoing(read.after(REVIEWER, passReview()));
    expect([past.digest(), past.row().approval]).toEqual([read.digest(), null]);
  });

  test('cannot be passed on the strength of its earlier diff', () => {
    const past = undoing(read);
    given(past)
      .when(REVIEWER, passReview({ seenAt: read.size }))
      .thenRefused([{ code: 'diff-changed' }]);
    given(past)
      .when(REVIEWER, passReview({ seenAt: past.size }))
      .thenEventTypes(['ReviewPassed']);
  });
});

describe('a change that is reworded in development', () => {
  const read = staffed().developed();
  const again = (past, fields) =>
    past.after(DEV, step('UndoEndDevelop')).after(DEV, step('EditChange', fields)).after(DEV, endDevelop());

  test.each(['brief', 'description', 'author'])('loses its approval with its %s', (field) => {
    expect(again(read.after(REVIEWER, passReview()), { [field]: REASON }).row().approval).toBeNull();
  });

  test('keeps it if only its attributes change, or if an administrator edits it in the queue', () => {
    const approved = read.after(REVIEWER, passReview());
    for (const past of [
      again(approved, { attributes: REASON }),
      approved.after(ADMIN, step('EditChange', { brief: REASON })),
    ])
      expect(past.row().approval?.reviewers).toEqual([REVIEWER]);
  });

  test('cannot be passed on the strength of an earlier reading', () => {
    const past = again(read, { description: REASON });
    given(past)
      .when(REVIEWER, passReview({ seenAt: read.size }))
      .thenRefused([{ code: 'reworded' }]);
    given(past)
      .when(REVIEWER, passReview({ seenAt: past.size }))
      .thenEventTypes(['ReviewPassed']);
  });
});
