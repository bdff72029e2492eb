import { describe, expect, test } from 'vitest';
import {
  DESCRIPTION,
  EXEMPT,
  editedFile,
  editFiles,
  endDevelop,
  importedFile,
  newFile,
  passReview,
  recordBuild,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  hashFor,
  INTEGRATOR,
  OTHER_CHANGE,
  OTHER_DEV,
  REASON,
  REVIEWER,
  TEXT,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { tryStageOf } from '../history/pushed.js';

const about =
  (type: string, fields = {}) =>
  (past) =>
    step(type, { digest: past.digest(), ...fields });
const request = (past) => step('RequestTry', { content: past.content() });
const begin = about('BeginTry');
const end = about('EndTry');
const fail = (past) => about('FailTry', { tree: past.treeWith(), reason: REASON })(past);
const stageIn = (past) => tryStageOf(past.state, past.row());
const NOT_PUSHED = [{ code: 'not-pushed' }];
const below = { change: OTHER_CHANGE };

const base = staffed().imported([importedFile('main.c', 'old')]);
const developing = base.developing({ files: [editedFile('main.c', 'mine')] });
const asked = developing.after(DEV, request);
const begun = asked.after(INTEGRATOR, begin);
const built = begun.after(INTEGRATOR, recordBuild());
const submitted = built.after(INTEGRATOR, end);

describe('a try', () => {
  test('is asked for by the developer alone, for the content that they name', () => {
    given(developing).when(DEV, request).thenEventTypes(['TryRequested']);
    given(developing)
      .when(ADMIN, request)
      .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
    given(developing)
      .when(DEV, step('RequestTry', { content: WRONG_HASH }))
      .thenRefused([{ code: 'content-changed', shown: WRONG_HASH, current: developing.content() }]);
    given(staffed().branched())
      .when(ADMIN, (past) => ({ type: 'RequestTry', change: BRANCH, content: past.content(BRANCH) }))
      .thenRefused([{ code: 'is-branch' }]);
  });

  test('submits the change, and leaves its developers as they were', () => {
    expect(submitted.row()).toMatchObject({ state: 'being_reviewed', developer: DEV, developers: [DEV] });
    expect(submitted.after(REVIEWER, passReview()).integrate().row().state).toBe('completed');
  });

  test('needs the gates, and builds of its own', () => {
    const withOwnBuild = asked.after(DEV, recordBuild()).after(INTEGRATOR, begin);
    given(withOwnBuild)
      .when(INTEGRATOR, end)
      .thenRefused([{ code: 'no-build', architecture: 'unspecified', failed: false, edited: [] }]);
  });

  test('goes on for a second runner, whose results add to the first', () => {
    given(built).when(ADMIN, begin).thenEventTypes([]);
  });

  test('is for an integrator or administrator', () => {
    for (const command of [begin, end, fail])
      given(built)
        .when(OTHER_DEV, command)
        .thenRefused([{ code: 'no-role', role: 'integrator', account: OTHER_DEV }]);
  });

  test('gives no power over a change that was not pushed, or over other content', () => {
    const edited = built.after(DEV, editFiles([newFile('more.c')]));
    const handed = built.after(ADMIN, step('ChangeOwner', { developer: OTHER_DEV, directory: TEXT }));
    const takenBack = submitted.after(DEV, step('UndoEndDevelop'));
    const sentBack = submitted.after(REVIEWER, step('FailReview', { reason: REASON }));
    for (const past of [developing, edited, handed, takenBack, sentBack]) {
      for (const command of [begin, end, fail]) given(past).when(INTEGRATOR, command).thenRefused(NOT_PUSHED);
      given(past)
        .when(INTEGRATOR, recordBuild())
        .thenRefused([{ code: 'not-yours', role: 'developer', holder: past.row().developer }]);
    }
    given(begun)
      .when(INTEGRATOR, editFiles([newFile('more.c')]))
      .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
    given(asked)
      .when(INTEGRATOR, end)
      .thenRefused([{ code: 'not-pushed' }]);
  });

  test('lapses with the role of its developer, and when they submit the change themselves', () => {
    given(built.revoking(DEV, 'developer'))
      .when(INTEGRATOR, end)
      .thenRefused([{ code: 'no-role', role: 'developer', account: DEV }]);
    expect(stageIn(built.after(DEV, endDevelop()))).toBeUndefined();
  });

  test('merges a change that is out of date, and leaves a conflict to its developer', () => {
    const behind = asked.imported([importedFile('main.c', 'theirs')]);
    const clean = behind.merging('old', 'mine', 'theirs', 'both');
    given(clean)
      .when(INTEGRATOR, begin)
      .thenEventsLike([{ type: 'FileModified', blob: hashFor('both') }, { type: 'TryBegun' }]);
    expect(stageIn(clean.after(INTEGRATOR, begin))).toBe('begun');
    given(behind.merging('old', 'mine', 'theirs', null))
      .when(INTEGRATOR, begin)
      .thenRefused([{ code: 'conflict', conflict: expect.objectContaining({ kind: 'text', path: 'main.c' }) }]);
  });

  test('that failed is due again once the base or the exemptions change', () => {
    const failed = begun.after(INTEGRATOR, fail);
    expect(failed.row().history.at(-1)).toMatchObject({ kind: 'try_fail', who: INTEGRATOR, reason: REASON });
    expect(stageIn(failed)).toBe('failed');
    expect(stageIn(failed.imported([importedFile('other.c', 'new')]))).toBe('asked');
    expect(stageIn(failed.after(ADMIN, step('EditChange', { exemptions: { regression: false } })))).toBe('asked');
  });

  test('does not submit what was built on other content below it', () => {
    const stacked = staffed()
      .developing(below)
      .developing({ after: OTHER_CHANGE, files: [newFile('upper.c')] })
      .after(DEV, request)
      .after(INTEGRATOR, begin)
      .after(INTEGRATOR, recordBuild());
    given(stacked).when(INTEGRATOR, end).thenEventTypes(['DevelopEnded']);
    given(stacked.after(DEV, editFiles([newFile('main.c', 'reworked')], below)))
      .when(INTEGRATOR, end)
      .thenRefused([{ code: 'stack-changed', change: 10 }]);
  });
});

describe('a version that is pushed', () => {
  const pushed = about('DeliverVersion', {
    ...DESCRIPTION,
    put: [newFile('b')],
    exemptions: EXEMPT,
    waiver: null,
    after: null,
    directory: TEXT,
    delivery: null,
    isNext: true,
  });

  test('keeps the exemptions that were granted, and needs a request of its own', () => {
    const next = built.after(DEV, pushed);
    expect(next.row(CHANGE)).toMatchObject({ exemptions: EXEMPT, delivery: undefined, pushed: undefined });
  });

  test("never takes another's change", () => {
    given(asked.granting(ADMIN, 'developer'))
      .when(ADMIN, pushed)
      .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
  });
});
