import { describe, expect, test } from 'vitest';
import {
  editedFile,
  editFiles,
  endDevelop,
  newFile,
  passReview,
  recordBuild,
  recordCheck,
  removedFile,
  settleReview,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  CHANGE,
  CHECKER,
  DEV,
  fileId,
  hashFor,
  INTEGRATOR,
  OTHER_CHANGE,
  OTHER_DEV,
  OTHER_REVIEWER,
  REVIEWER,
  uuidFor,
} from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { versionsOf } from '../history/versions.js';
import { isRestackDue } from './restack.js';

const withDigest =
  (type: string, change = CHANGE, fields = {}) =>
  (past) => ({ type, change, digest: past.digest(change), ...fields });
const begin = (change?) => withDigest('BeginRestack', change);
const end = (change?) => withDigest('EndRestack', change);
const below = { change: OTHER_CHANGE };
const TOP = uuidFor('top');

const rework = (past, files = [newFile('main.c', 'reworked')], drop = []) =>
  past
    .after(DEV, step('UndoEndDevelop', below))
    .after(DEV, editFiles(files, { ...below, drop }))
    .after(DEV, recordBuild(below))
    .after(DEV, endDevelop(below))
    .after(REVIEWER, passReview(below));

const restacked = (past, change = CHANGE) =>
  past.after(INTEGRATOR, begin(change)).after(INTEGRATOR, recordBuild({ change })).after(INTEGRATOR, end(change));

const stackOf = (files, stage = 'approved', start = staffed()) =>
  start.approved(below)[stage]({ after: OTHER_CHANGE, files });

const edit = [editedFile('main.c', 'more')];
const due = rework(stackOf(edit)).merging('main.c', 'more', 'reworked', 'both');
const begun = due.after(INTEGRATOR, begin());

describe('a restack', () => {
  test('merges the files itself, and carries the review in a record that names both digests', () => {
    given(due)
      .when(INTEGRATOR, begin())
      .thenEventsLike([
        { type: 'FileModified', blob: hashFor('both'), origin: { blob: hashFor('reworked') } },
        { type: 'RestackBegun', from: 'awaiting_integration', digest: begun.digest() },
      ]);
    given(begun.after(INTEGRATOR, recordBuild()))
      .when(INTEGRATOR, end())
      .thenEventsLike([
        { type: 'RestackEnded', to: 'awaiting_integration' },
        { type: 'ReviewCarried', from: due.digest(), digest: begun.digest(), reviewers: [REVIEWER] },
      ]);
  });

  test('makes nobody a developer, so the integrator who did it may integrate', () => {
    const done = restacked(due).integrate(OTHER_CHANGE).integrate();
    expect(done.row()).toMatchObject({ developers: [DEV], developer: DEV, reviewers: [REVIEWER] });
    expect(done.baseline()).toEqual({ 'main.c': hashFor('both') });
    expect(versionsOf(done.state, done.row()).map(({ digest }) => digest)).toEqual([due.digest(), done.digest()]);
  });

  test('needs a new build, even where its own files stay as they were', () => {
    const apart = rework(stackOf([newFile('other.c')])).after(DEV, begin());
    given(apart)
      .when(DEV, end())
      .thenRefused([{ code: 'no-build', architecture: 'unspecified', failed: false, edited: [] }]);
  });

  test('is for its developer, a developer below, an integrator or an administrator', () => {
    const handed = stackOf(edit, 'built')
      .after(ADMIN, step('ChangeOwner', { developer: OTHER_DEV, directory: hashFor('there') }))
      .after(OTHER_DEV, endDevelop());
    const stale = rework(handed).merging('main.c', 'more', 'reworked', 'both');
    for (const actor of [DEV, OTHER_DEV, INTEGRATOR, ADMIN]) expect(stale.decide(actor, begin()).ok).toBe(true);
    const notYours = [{ code: 'not-yours', role: 'developer', holder: DEV }];
    for (const command of [begin(), end(), recordBuild()])
      given(begun.after(DEV, recordBuild())).when(OTHER_DEV, command).thenRefused(notYours);
    given(begun).when(INTEGRATOR, editFiles([])).thenRefused(notYours);
  });

  test('does nothing where none is due, or twice', () => {
    given(stackOf(edit)).when(DEV, begin()).thenEvents([]);
    given(begun).when(DEV, begin()).thenEvents([]);
    given(due)
      .when(DEV, begin(OTHER_CHANGE))
      .thenRefused([{ code: 'not-found', what: 'the change below it' }]);
    given(due)
      .when(DEV, end())
      .thenRefused([{ code: 'not-restacking' }]);
  });

  test('returns a change in review to its review, with the passes that it had', () => {
    const start = staffed().configured({ reviewCommand: true }).developed(below).after(REVIEWER, passReview(below));
    const half = start.developed({ after: OTHER_CHANGE, files: [newFile('other.c')] }).after(REVIEWER, passReview());
    const done = restacked(rework(half));
    expect(done.row()).toMatchObject({ state: 'being_reviewed', reviewers: [REVIEWER], approval: null });
    const unread = restacked(rework(stackOf([newFile('other.c')], 'developed')));
    expect(unread.last('ReviewCarried')).toBeUndefined();
    expect(unread.row().state).toBe('being_reviewed');
  });

  test('does not carry a pass that was withdrawn meanwhile', () => {
    given(begun.after(REVIEWER, step('UndoPassReview')).after(DEV, recordBuild()))
      .when(DEV, end())
      .thenEventsLike([{ type: 'RestackEnded', to: 'being_reviewed' }]);
  });

  test('does not revive an approval that was stale', () => {
    const stale = due.after(ADMIN, step('EditChange', { exemptions: { baseline: false } }));
    expect(restacked(stale).row()).toMatchObject({ state: 'being_reviewed', reviewers: [], approval: null });
  });

  test('carries nothing after an edit, and all the same if its developer only finishes it', () => {
    const built = begun.after(DEV, recordBuild());
    given(built).when(DEV, endDevelop()).thenEventTypes(['RestackEnded', 'ReviewCarried']);
    const edited = begun.after(DEV, editFiles([editedFile('main.c', 'mine')])).after(DEV, recordBuild());
    given(edited)
      .when(DEV, endDevelop())
      .thenEventsLike([{ type: 'DevelopEnded', to: 'being_reviewed' }]);
    given(edited)
      .when(INTEGRATOR, end())
      .thenRefused([{ code: 'not-restacking' }]);
  });

  test('begins again if the change below moves meanwhile, and still names the content that was reviewed', () => {
    const again = rework(begun.after(INTEGRATOR, recordBuild()), [newFile('main.c', 'third')]);
    expect(again.decide(INTEGRATOR, end()).refusals).toContainEqual({ code: 'stack-changed', change: 10 });
    const done = restacked(again.merging('reworked', 'both', 'third', 'all'));
    expect(done.last('ReviewCarried')).toMatchObject({ from: due.digest(), digest: done.digest() });
  });

  test('only merges a change that its developer is working on, and only for them', () => {
    const working = rework(stackOf(edit, 'developing')).merging('main.c', 'more', 'reworked', 'both');
    given(working).when(DEV, begin()).thenEventTypes(['FileModified']);
    given(working)
      .when(INTEGRATOR, begin())
      .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
  });

  test('reaches each change above in turn, even through one whose files stay as they were', () => {
    const tall = rework(stackOf([newFile('b.c')]).approved({ change: TOP, after: CHANGE, files: [newFile('c.c')] }));
    const middle = restacked(tall);
    expect(isRestackDue(middle.state, middle.row(TOP))).toBe(true);
    given(middle.integrate(OTHER_CHANGE).integrate())
      .when(INTEGRATOR, step('BeginIntegrate', { change: TOP }))
      .thenRefused([{ code: 'stack-changed', change: 11 }]);
    const top = restacked(middle, TOP);
    expect(isRestackDue(top.state, top.row(TOP))).toBe(false);
  });
});

describe('the merge of a restack', () => {
  const conflictIn = (past) => past.decide(DEV, begin()).refusals.map(({ conflict }) => conflict.kind);
  const secret = { attributes: [['kind', 'secret']] };

  test('stops at any conflict', () => {
    given(due.merging('main.c', 'more', 'reworked', null))
      .when(DEV, begin())
      .thenRefused([{ code: 'restack-conflict', conflict: { kind: 'text', path: 'main.c', file: fileId('main.c') } }]);
    expect(conflictIn(rework(stackOf([removedFile('main.c')])))).toEqual(['remove-edit']);
    expect(conflictIn(rework(stackOf(edit), [newFile('else.c')], [fileId('main.c')]))).toEqual(['remove-edit']);
    expect(conflictIn(rework(stackOf([newFile('b.c')]), [newFile('b.c', 'theirs')]))).toEqual(['text']);
    const clash = newFile('b.c', 'theirs', { file: fileId('another') });
    expect(conflictIn(rework(stackOf([newFile('b.c')]), [clash]))).toEqual(['same-path']);
  });

  test('follows a rename, a mode and attributes from below, and keeps its own', () => {
    const moved = newFile('src/main.c', 'main.c', { file: fileId('main.c'), mode: 'executable', ...secret });
    given(rework(stackOf(edit), [moved]))
      .when(DEV, begin())
      .thenEventsLike([{ path: 'src/main.c', mode: 'executable', blob: hashFor('more'), ...secret }, {}]);
    given(rework(stackOf([removedFile('main.c')]), [moved]))
      .when(DEV, begin())
      .thenEventsLike([{ type: 'FileRemoved', path: 'src/main.c' }, {}]);
    given(rework(stackOf([editedFile('main.c', 'main.c', secret)])))
      .when(DEV, begin())
      .thenEventsLike([{ blob: hashFor('reworked'), ...secret }, {}]);
  });
});

describe('checks', () => {
  const requiring = (before: string) => staffed({ requiredChecks: [{ name: 'ci', before }] });
  const needed = [{ code: 'check-needed', check: 'ci', failed: false }];
  const upper = { after: OTHER_CHANGE, files: [newFile('other.c')] };

  test('before a pass are needed again before a carried review is integrated', () => {
    const passed = (past, change) =>
      past.after(CHECKER, recordCheck({ change })).after(REVIEWER, passReview({ change }));
    const stack = passed(passed(requiring('review_pass').developed(below), OTHER_CHANGE).developed(upper), CHANGE);
    const again = stack
      .after(DEV, step('UndoEndDevelop', below))
      .after(DEV, editFiles([newFile('main.c', 'reworked')], below))
      .after(DEV, recordBuild(below))
      .after(DEV, endDevelop(below));
    const done = restacked(passed(again, OTHER_CHANGE).integrate(OTHER_CHANGE));
    given(done).when(INTEGRATOR, step('BeginIntegrate')).thenRefused(needed);
    given(done.after(CHECKER, recordCheck()))
      .when(INTEGRATOR, step('BeginIntegrate'))
      .thenEventTypes(['IntegrationBegun']);
    const half = done
      .after(REVIEWER, step('UndoPassReview'))
      .withEvents(OTHER_REVIEWER, [
        { type: 'ReviewPassed', change: CHANGE, digest: done.digest(), to: 'being_reviewed' },
      ]);
    given(half).when(INTEGRATOR, settleReview()).thenRefused(needed);
  });

  test('before the end of development hold the restack until they are reported again', () => {
    const stack = requiring('develop_end').developing(below).built(upper).after(CHECKER, recordCheck());
    const held = stack
      .after(DEV, endDevelop())
      .after(DEV, editFiles([newFile('main.c', 'reworked')], below))
      .after(DEV, begin())
      .after(DEV, recordBuild());
    given(held).when(DEV, end()).thenRefused(needed);
    given(held.after(CHECKER, recordCheck())).when(DEV, end()).thenEventTypes(['RestackEnded']);
  });
});
