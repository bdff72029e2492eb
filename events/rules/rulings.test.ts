import { describe, expect, test } from 'vitest';
import {
  editFiles,
  endDevelop,
  newFile,
  passReview,
  recordBuild,
  recordCheck,
  setRole,
  step,
} from '../../test/support/rules/commands.js';
import {
  ADMIN,
  CHANGE,
  CHECKER,
  DEV,
  INTEGRATOR,
  OTHER_CHANGE,
  OTHER_REVIEWER,
  REASON,
  REVIEWER,
  SITE,
  TEXT,
  UNKNOWN,
  uuidFor,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { threeSites } from '../../test/support/rules/team.js';
import { checks, openThreadCounts } from '../model/tables.js';

/** The change's home is oslo. */
const proposedWith = (settings = {}) => threeSites(settings, ({ oslo }) => oslo.do((past) => past.developed()));
const proposed = proposedWith();
const fail = step('FailReview', { reason: REASON });
const unpass = step('UndoPassReview');
const comment =
  (fields = {}) =>
  (past) =>
    step('AddComment', { text: TEXT, digest: past.digest(), place: null, replyTo: null, resolves: false, ...fields });
const request = (reviewer) => step('RequestReview', { reviewers: [reviewer], wanted: true });
const rework = (site, ...files) =>
  site.act(DEV, step('UndoEndDevelop')).act(DEV, editFiles(files)).act(DEV, recordBuild()).act(DEV, endDevelop());

/** Lets all be heard, and expects the same state and rulings at every site. */
function expectEverywhere({ all, sync }, state: string, standings: string[]) {
  sync();
  for (const site of all) expect([site.row().state, site.standings().sort()]).toEqual([state, standings]);
}

describe('a pass from another site', () => {
  test('waits for its home, which counts it as its author’s', () => {
    const team = proposed();
    team.lima.act(REVIEWER, passReview());
    expect([team.lima.row().state, team.lima.standings()]).toEqual(['being_reviewed', ['pass null']]);
    team.lima.when(REVIEWER, passReview()).thenRefused([{ code: 'already-reviewed' }]);
    team.pune.act(OTHER_REVIEWER, passReview()).act(REVIEWER, passReview());
    expectEverywhere(team, 'awaiting_integration', ['pass counted', 'pass counted', 'pass counted']);
    expect(team.oslo.row().approval.reviewers).toEqual([OTHER_REVIEWER, REVIEWER]);
  });

  test('is refused where it is made, for the wrong content or from the wrong person', () => {
    const { oslo, lima, sync } = proposed();
    lima
      .when(REVIEWER, passReview({ digest: WRONG_HASH }))
      .thenRefused([{ code: 'content-changed', shown: WRONG_HASH, current: lima.past.digest() }]);
    lima.when(CHECKER, passReview()).thenRefused([{ code: 'no-role', role: 'reviewer', account: CHECKER }]);
    lima.when(REVIEWER, unpass).thenRefused([{ code: 'not-yours', role: 'reviewer', holder: null }]);
    oslo.act(DEV, step('UndoEndDevelop'));
    sync();
    lima
      .when(REVIEWER, passReview())
      .thenRefused([{ code: 'wrong-state', state: 'being_developed', needs: ['being_reviewed'] }]);
  });

  test.each([
    ['an edit', (oslo) => rework(oslo, newFile('more.c')), 'being_reviewed', 'pass stale'],
    [
      'new exemptions',
      (oslo) => oslo.act(ADMIN, step('EditChange', { exemptions: { regression: false } })),
      'being_reviewed',
      'pass stale',
    ],
    ['the same content again', (oslo) => rework(oslo), 'awaiting_integration', 'pass counted'],
    [
      'a fail, and the same content again',
      (oslo) => oslo.act(OTHER_REVIEWER, fail).act(DEV, endDevelop()),
      'being_reviewed',
      'pass stale',
    ],
    [
      'the integration',
      (oslo) => oslo.act(OTHER_REVIEWER, passReview()).do((past) => past.integrate()),
      'completed',
      'pass late',
    ],
  ])('that races with %s', (_, race, state, standing) => {
    const team = proposed();
    team.lima.act(REVIEWER, passReview());
    race(team.oslo);
    expectEverywhere(team, state, [standing]);
  });

  test.each([
    ['role', (pune) => pune.act(ADMIN, setRole(REVIEWER, 'reviewer', { held: false }))],
    [
      'account',
      (pune) => pune.act(SITE, { type: 'RemoveAccount', account: REVIEWER, by: ADMIN, sites: [], claims: [] }),
    ],
  ])('does not count once its author has lost the %s, though their comment is shown', (_, revoke) => {
    const team = proposed();
    team.lima.act(REVIEWER, comment()).act(REVIEWER, recordCheck()).act(REVIEWER, request(OTHER_REVIEWER));
    team.lima.act(REVIEWER, passReview()).act(REVIEWER, fail);
    revoke(team.pune);
    expectEverywhere(
      team,
      'being_reviewed',
      ['check', 'comment', 'fail', 'pass', 'request'].map((kind) => `${kind} unentitled`),
    );
    expect(team.oslo.past.last('CommentAdded').text).toBe(TEXT);
  });

  test('is held to the gates at its home', () => {
    const team = proposedWith({ threadsMustBeResolved: true })();
    team.lima.act(REVIEWER, passReview());
    team.oslo.act(OTHER_REVIEWER, comment());
    expectEverywhere(team, 'being_reviewed', ['pass blocked']);
  });

  test('can be taken back, even during the integration', () => {
    const team = proposed();
    team.lima.act(REVIEWER, passReview());
    team.sync();
    team.oslo.act(INTEGRATOR, step('BeginIntegrate'));
    for (const site of [team.lima, team.pune]) site.act(REVIEWER, unpass);
    expectEverywhere(team, 'being_reviewed', ['pass counted', 'unpass counted', 'unpass stale']);
  });
});

describe('a fail from another site', () => {
  test.each([
    ['a pass', (oslo) => oslo.act(OTHER_REVIEWER, passReview()), 'being_developed', 'fail counted'],
    [
      'the start of the integration',
      (oslo) => oslo.act(OTHER_REVIEWER, passReview()).act(INTEGRATOR, step('BeginIntegrate')),
      'being_developed',
      'fail counted',
    ],
    [
      'its end',
      (oslo) => oslo.act(OTHER_REVIEWER, passReview()).do((past) => past.integrate()),
      'completed',
      'fail late',
    ],
    ['an edit', (oslo) => rework(oslo, newFile('more.c')), 'being_reviewed', 'fail stale'],
    [
      'a pass, and an edit that could be taken back',
      (oslo) => rework(oslo.act(OTHER_REVIEWER, passReview()), newFile('more.c')),
      'being_developed',
      'fail counted',
    ],
    ['another fail', (oslo) => oslo.act(OTHER_REVIEWER, fail), 'being_developed', 'fail stale'],
    ['its abandonment', (oslo) => oslo.act(DEV, step('AbandonChange')), 'abandoned', 'fail counted'],
  ])('that races with %s', (_, race, state, standing) => {
    const team = proposed();
    team.lima
      .act(REVIEWER, fail)
      .when(REVIEWER, fail)
      .thenRefused([{ code: 'already-reviewed' }]);
    race(team.oslo);
    expectEverywhere(team, state, [standing]);
  });

  test('outweighs a pass that a restack has carried', () => {
    const team = threeSites({}, ({ oslo }) =>
      oslo.do((past) =>
        past.developed({ change: OTHER_CHANGE, files: [newFile('below.c')] }).approved({ after: OTHER_CHANGE }),
      ),
    )();
    const { oslo, lima } = team;
    expect(lima.row().after).toBe(OTHER_CHANGE);
    const below = { change: OTHER_CHANGE };
    const restack = (type) => (past) => step(type, { digest: past.digest() });
    oslo.act(DEV, step('UndoEndDevelop', below)).act(DEV, editFiles([newFile('more.c')], below));
    oslo.act(DEV, recordBuild(below)).act(DEV, endDevelop(below));
    oslo.act(DEV, restack('BeginRestack')).act(DEV, recordBuild()).act(DEV, restack('EndRestack'));
    expect(team.pune.hear(oslo).row().approval.carried).toBe(true);
    lima.act(CHECKER, recordCheck()).act(OTHER_REVIEWER, passReview()).act(OTHER_REVIEWER, fail);
    expectEverywhere(team, 'being_developed', ['check stale', 'fail counted', 'pass stale']);
  });
});

test('a passing check replaces only the failures that its site had seen', () => {
  const team = proposed();
  team.oslo.act(REVIEWER, recordCheck({ passed: false }));
  team.lima.act(CHECKER, recordCheck());
  expectEverywhere(team, 'being_reviewed', ['check blocked']);
  team.lima.act(CHECKER, recordCheck());
  expectEverywhere(team, 'being_reviewed', ['check blocked', 'check counted']);
  expect(checks.need(team.oslo.state, CHANGE).at(-1)).toMatchObject({ who: CHECKER, passed: true });
});

test('a request is seen at once where it is made, and then everywhere', () => {
  const team = proposed();
  team.lima.act(DEV, request(REVIEWER));
  expect(team.lima.row().requests).toMatchObject([{ account: REVIEWER }]);
  expectEverywhere(team, 'being_reviewed', ['request counted']);
  expect(team.pune.row().requests).toMatchObject([{ account: REVIEWER, by: DEV }]);
  team.lima
    .act(DEV, request(OTHER_REVIEWER))
    .act(CHECKER, recordCheck())
    .act(REVIEWER, passReview())
    .act(REVIEWER, unpass);
  team.oslo.act(REVIEWER, passReview()).do((past) => past.integrate());
  expectEverywhere(team, 'completed', ['check late', 'pass late', 'request counted', 'request late', 'unpass late']);
});

test('a thread that is resolved at one site and answered at another ends the same at all', () => {
  const { oslo, lima, pune, all, sync } = proposed();
  const replyTo = uuidFor('first');
  lima.act(REVIEWER, comment(), { id: replyTo });
  sync();
  oslo.act(DEV, comment({ replyTo, resolves: true }));
  pune.act(OTHER_REVIEWER, comment({ replyTo }));
  sync();
  expect(new Set(all.map(({ state }) => openThreadCounts.get(state, CHANGE))).size).toBe(1);
  lima.act(REVIEWER, comment({ replyTo, resolves: true }));
  sync();
  expect(all.map(({ state }) => openThreadCounts.get(state, CHANGE))).toEqual([0, 0, 0]);
});

test('a statement must be its author’s, made at the site that sends it, about a known change, and new', () => {
  const { pune, oslo, lima } = proposed();
  lima.act(REVIEWER, passReview());
  const body = lima.noticesFor(pune).find(({ kind }) => kind === 'statement');
  pune.hear(lima);
  const forged = { ...body.act, text: body.act.text.replace('PassReview', 'SettleReview') };
  pune.when(SITE, lima.notice({ ...body, act: forged })).thenRefused([{ code: 'bad-signature' }]);
  pune.when(SITE, oslo.notice(body)).thenRefused([{ code: 'malformed', detail: 'that is no statement of its site' }]);
  pune.when(SITE, lima.notice({ ...body, change: UNKNOWN })).thenRefused([{ code: 'not-found', what: 'the change' }]);
  pune.when(SITE, lima.notice(body)).thenRefused([{ code: 'repeated-id' }]);
  pune
    .when(SITE, oslo.notice({ kind: 'ruling', statement: UNKNOWN, standing: 'counted' }))
    .thenRefused([{ code: 'not-found', what: 'the statement' }]);
});
