import { describe, test } from 'vitest';
import {
  EXEMPT,
  importedFile,
  LOCAL_ONLY,
  passIntegrate,
  passReview,
  recordBuild,
  recordTests,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  BRANCH,
  fileId,
  INTEGRATOR,
  PEER_KEY,
  REASON,
  REVIEWER,
  SITE,
  TRUNK,
  UNKNOWN,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, followUp, receiptFor, receive, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId, revisionId } from '../history/revision.js';
import { treeHashOf } from '../history/tree-hash.js';
import { checkReceiptAhead } from './receipts.js';

const INTEGRATED = ['BaselineAdvanced', 'IntegrationPassed'];
const set = changeSet([revision('peer.c', 'theirs')]);
const id = changeSetId(set);
const change = changeFor(set);
const tree = treeHashOf(set.revisions);
const receipt = receiptFor(set, { tree });
const accept = step('AcceptTrusted', { change });
const integrate = step('IntegrateTrusted', { change });

describe('receiving a change set', () => {
  test('it waits for a reviewer here, under a number of this site', () => {
    given(staffed())
      .when(SITE, receive(set, [receipt]))
      .thenEvents([
        { type: 'ChangeSetRecorded', change, id, changeSet: set, local: [] },
        { type: 'ReceiptsAdded', changeSet: id, receipts: [receipt] },
        {
          type: 'ChangeReceived',
          change,
          branch: TRUNK,
          number: 10,
          changeSet: id,
          exemptions: EXEMPT,
          to: 'being_reviewed',
        },
      ]);
  });

  test('a repeat adds only the receipts that are new', () => {
    const other = receiptFor(set, { record: 2 });
    given(staffed().received(set, [receipt]))
      .when(SITE, receive(set, [receipt, other, other]))
      .thenEvents([{ type: 'ReceiptsAdded', changeSet: id, receipts: [other] }]);
  });

  test("one with a test keeps the sender's exemptions", () => {
    const tested = changeSet([revision('t.sh', 'test', { usage: 'test' })]);
    given(staffed())
      .when(SITE, receive(tested, [receiptFor(tested)]))
      .thenEventsLike([{}, {}, { exemptions: { test: false, baseline: false } }]);
    given(staffed())
      .when(SITE, receive(tested, [receiptFor(tested, { exemptions: EXEMPT })]))
      .thenEventsLike([{}, {}, { exemptions: EXEMPT }]);
  });

  test('each receipt must be genuine, and about this change set', () => {
    const altered = { ...receipt, text: receipt.text.replace('"built":true', '"built":false') };
    for (const bad of [altered, { ...receipt, text: 'not JSON' }, receiptFor(changeSet([]))])
      given(staffed())
        .when(SITE, receive(set, [bad]))
        .thenRefused([{ code: 'bad-signature' }]);
  });

  test('what it rests on must be here', () => {
    const next = followUp(set, 'more');
    given(staffed().received(set)).when(SITE, receive(next)).thenEventTypes(['ChangeSetRecorded', 'ChangeReceived']);
    given(staffed())
      .when(SITE, receive(next))
      .thenRefused([
        { code: 'missing-dependency', needs: id },
        { code: 'missing-dependency', needs: revisionId(set.revisions[0]) },
      ]);
  });

  test('its branch must be here, and so must one that it ends', () => {
    given(staffed())
      .when(SITE, receive({ ...set, branch: BRANCH }))
      .thenRefused([{ code: 'not-found', what: 'the branch' }]);
    given(staffed())
      .when(SITE, receive({ ...set, endsBranch: BRANCH }))
      .thenRefused([{ code: 'not-found', what: 'the branch that it ends' }]);
  });

  test('one for a branch that has ended waits on the parent', () => {
    given(staffed().branched().completed({ branch: BRANCH }).ended(BRANCH))
      .when(SITE, receive({ ...set, branch: BRANCH }))
      .thenEventsLike([{}, { type: 'ChangeReceived', branch: TRUNK }]);
  });

  test('it cannot hold what no site would send', () => {
    const bad = changeSet([revision('secret.c', 'x', { attributes: LOCAL_ONLY })], {
      takes: [id],
      transparent: [UNKNOWN],
    });
    given(staffed())
      .when(SITE, receive(bad))
      .thenRefused([
        { code: 'bad-file', path: 'secret.c', fault: 'is local to its site' },
        { code: 'malformed', detail: 'it takes what it does not need' },
        { code: 'malformed', detail: 'a file of the trunk cannot be made transparent' },
      ]);
  });
});

describe("accepting a trusted site's review", () => {
  const trusted = staffed().received(set, [receipt]).trusting();

  test('it needs a receipt from a trusted key', () => {
    given(trusted)
      .when(SITE, accept)
      .thenEvents([{ type: 'ReviewAccepted', change, digest: trusted.digest(change), site: PEER_KEY.publicKey }]);
    given(staffed().received(set, [receipt]))
      .when(SITE, accept)
      .thenRefused([{ code: 'untrusted' }]);
    given(staffed().trusting().developed())
      .when(SITE, step('AcceptTrusted'))
      .thenRefused([{ code: 'untrusted' }]);
  });

  test.each([
    [1, 'owed'],
    [1, 'none'],
    [2, 'none'],
  ])('under rules %i, a receipt whose review is "%s" vouches for nothing', (rules, review) => {
    given(
      staffed({ rules })
        .received(set, [receiptFor(set, { review })])
        .trusting(),
    )
      .when(SITE, accept)
      .thenRefused([{ code: 'untrusted' }]);
  });

  test('what was failed here is not accepted again', () => {
    const failedReview = trusted.after(REVIEWER, step('FailReview', { change, reason: REASON }));
    const failedIntegration = trusted
      .after(SITE, accept)
      .after(INTEGRATOR, step('BeginIntegrate', { change }))
      .after(INTEGRATOR, step('FailIntegrate', { change, reason: REASON }));
    for (const past of [failedReview, failedIntegration])
      given(past)
        .when(SITE, accept)
        .thenRefused([{ code: 'untrusted' }]);
  });
});

describe.each([1, 2])('integrating on trust, under rules %i', (rules) => {
  const accepted = (past, fields = {}) =>
    past
      .received(set, [receiptFor(set, { tree, ...fields })])
      .trusting()
      .after(SITE, accept);
  const moved = staffed({ rules }).imported([importedFile('mine.c', 'mine')]);

  test('nothing runs if a trusted site built the very tree that results', () => {
    given(accepted(staffed({ rules })))
      .when(SITE, integrate)
      .thenEventsLike([
        { type: 'BaselineAdvanced', tree },
        { type: 'IntegrationPassed', review: 'none', built: false },
      ]);
    given(accepted(moved))
      .when(SITE, integrate)
      .thenRefused([{ code: 'other-tree' }]);
    given(accepted(staffed({ rules, defaultTestExemption: true }), { built: false }))
      .when(SITE, integrate)
      .thenRefused([{ code: 'other-tree' }]);
  });

  test('any tree will do for imported history, or if the baseline stays as it is', () => {
    given(accepted(moved, { review: 'imported', built: false }))
      .when(SITE, integrate)
      .thenEventTypes(INTEGRATED);
    given(accepted(moved.imported([importedFile('peer.c', 'theirs')])))
      .when(SITE, integrate)
      .thenEventTypes(INTEGRATED);
  });

  test('a review here does not make an untrusted build count', () => {
    given(staffed({ rules }).received(set, [receipt]).after(REVIEWER, passReview({ change })))
      .when(SITE, integrate)
      .thenRefused([{ code: 'untrusted' }]);
  });

  test('it waits for the review, and for an integration that is under way', () => {
    given(staffed({ rules }).received(set, [receipt]).trusting())
      .when(SITE, integrate)
      .thenRefused([{ code: 'wrong-state', state: 'being_reviewed', needs: ['awaiting_integration'] }]);
    given(accepted(staffed({ rules }).integrating()))
      .when(SITE, integrate)
      .thenRefused([{ code: 'integration-busy', change: 10 }]);
  });

  test("this site's required checks still apply", () => {
    given(accepted(staffed({ rules, requiredChecks: [{ name: 'ci', before: 'integrate_pass' }] })))
      .when(SITE, integrate)
      .thenRefused([{ code: 'check-needed', check: 'ci', failed: false }]);
  });

  test('a conflict holds it back', () => {
    given(accepted(staffed({ rules }).imported([importedFile('peer.c', 'mine', { file: UNKNOWN })])))
      .when(SITE, integrate)
      .thenRefused([
        { code: 'conflict', conflict: { kind: 'same-path', path: 'peer.c', file: fileId('peer.c'), other: 'peer.c' } },
      ]);
  });

  test('where an integrator must build it, its test need not fail on this baseline', () => {
    const tested = changeSet([revision('t.sh', 'test', { usage: 'test' })]);
    const which = { change: changeFor(tested) };
    const past = moved
      .received(tested, [receiptFor(tested)])
      .trusting()
      .after(SITE, step('AcceptTrusted', which))
      .after(INTEGRATOR, step('BeginIntegrate', which))
      .after(INTEGRATOR, recordBuild(which))
      .after(INTEGRATOR, recordTests('test', { 't.sh': 'pass' }, which));
    given(past)
      .when(INTEGRATOR, passIntegrate(which))
      .thenEventsLike([{}, { type: 'IntegrationPassed', review: 'none', built: true }]);
  });
});

test('checking a receipt ahead changes no verdict', async () => {
  const past = staffed();
  const unreadable = { ...receipt, text: 'not JSON' };
  await Promise.all([receipt, unreadable].map((each) => checkReceiptAhead(past.state, each)));
  given(past)
    .when(SITE, receive(set, [unreadable]))
    .thenRefused([{ code: 'bad-signature' }]);
  given(past)
    .when(SITE, receive(set, [receipt]))
    .thenEventTypes(['ChangeSetRecorded', 'ReceiptsAdded', 'ChangeReceived']);
});
