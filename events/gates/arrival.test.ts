import { describe, expect, test } from 'vitest';
import {
  EXEMPT,
  endDevelop,
  importedFile,
  NOT_EXEMPT,
  newFile,
  passIntegrate,
  passReview,
  recordBuild,
  recordCheck,
  settingsWith,
  step,
} from '../../test/support/rules/commands.js';
import { given, timeOf } from '../../test/support/rules/given.js';
import {
  ADMIN,
  CHECKER,
  DEV,
  hashFor,
  keyFor,
  LOG,
  OTHER_REVIEWER,
  PEER_KEY,
  REASON,
  REVIEWER,
  SITE,
  SITE_KEY,
  TEXT,
  UNKNOWN,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, lastOffered, receiptFor, revision } from '../../test/support/rules/peer.js';
import { newLog, staffed } from '../../test/support/rules/project.js';
import { changeSetId } from '../history/revision.js';
import { treeHashOf } from '../history/tree-hash.js';
import { team } from '../model/team-tables.js';
import { scratchOn } from '../state/store.js';

const INTEGRATED = ['BaselineAdvanced', 'IntegrationPassed'];
const LAX = { developerMayReview: true, developerMayIntegrate: true, reviewerMayIntegrate: true };
const sender = (settings = {}) =>
  staffed({ ...LAX, ...settings })
    .signing()
    .granting(DEV, 'reviewer')
    .granting(DEV, 'integrator')
    .granting(REVIEWER, 'integrator');
const integratedBy = (who, past, emergency?) =>
  past.after(who, step('BeginIntegrate', { emergency })).after(who, recordBuild()).after(who, passIntegrate());
const requiring = (before: string) => ({ requiredChecks: [{ name: 'ci', before }] });

/** What a site holds once the sender's last change has arrived. */
function arrived(from, at = staffed()) {
  const { set, receipts, change } = lastOffered(from);
  const past = at.trusting().received(set, receipts);
  return { past, change, set, state: past.row(change).state };
}

const whenAccepting = ({ past, change }) => given(past).when(SITE, step('AcceptTrusted', { change }));
function whenIntegrating({ past, change }) {
  const isWaiting = past.row(change).state === 'being_reviewed';
  const accepted = isWaiting ? past.after(SITE, step('AcceptTrusted', { change })) : past;
  return given(accepted).when(SITE, step('IntegrateTrusted', { change }));
}
const mended = (arrival, mend) => ({ ...arrival, past: mend(arrival.past, { change: arrival.change }) });
const accept =
  (fields = {}) =>
  (past) => ({ type: 'AcceptArrivals', seenAt: past.size, ...fields });

const proper = sender().completed();
const selfReviewed = sender().developed().after(DEV, passReview()).integrate();

describe("an arrival is held to this site's rules", () => {
  test('one that meets them goes straight in', () => {
    expect(arrived(proper).state).toBe('completed');
  });

  test('its site does not unsay the review by taking the change in again after a restore', () => {
    const { set, receipts, change } = lastOffered(proper);
    const again = receiptFor(set, { review: 'none', built: false, time: timeOf(999) });
    expect(
      staffed()
        .trusting()
        .received(set, [...receipts, again])
        .row(change).state,
    ).toBe('completed');
  });

  const unreviewed = sender({ developEndAction: 'goto_awaiting_integration' }).developed().integrate();
  const waived = sender({ newTestRequired: true })
    .built({ exemptions: NOT_EXEMPT })
    .after(DEV, step('WaiveNewTest', { waiver: REASON }))
    .after(DEV, endDevelop())
    .after(REVIEWER, passReview())
    .integrate();
  const comment = (past) =>
    step('AddComment', { text: TEXT, digest: past.digest(), place: null, replyTo: null, resolves: false });
  const discussed = sender().approved().after(REVIEWER, comment).integrate();

  test.each([
    ['self-review', selfReviewed, {}, { developerMayReview: true }],
    ['no-review', unreviewed, {}, { developerMayReview: true, developEndAction: 'goto_awaiting_integration' }],
    ['no-test', sender({ defaultTestExemption: true }).completed(), {}, { defaultTestExemption: true }],
    ['waiver', waived, {}, { newTestRequired: true }],
    ['threads', discussed, { threadsMustBeResolved: true }, {}],
  ])('%s waits where it is not allowed, until a review here', (of, from, strict, lax) => {
    const arrival = arrived(from, staffed(strict));
    whenAccepting(arrival).thenRefused([{ code: 'falls-short', of }]);
    const reviewed = mended(arrival, (past, which) => past.after(OTHER_REVIEWER, passReview(which)));
    whenIntegrating(reviewed).thenEventTypes(INTEGRATED);
    expect(arrived(from, staffed(lax)).state).toBe('completed');
  });

  test('its developer cannot give that review', () => {
    const { past, change } = arrived(selfReviewed, staffed().granting(DEV, 'reviewer'));
    given(past)
      .when(DEV, passReview({ change }))
      .thenRefused([{ code: 'own-change', did: 'developed', act: 'review' }]);
  });

  test('a thread that is open here holds it too', () => {
    const { set, receipts, change } = lastOffered(proper);
    const past = staffed({ threadsMustBeResolved: true })
      .received(set, receipts)
      .after(REVIEWER, (now) => ({ ...comment({ digest: () => now.digest(change) }), change }))
      .trusting();
    whenAccepting({ past, change }).thenRefused([{ code: 'threads-open', open: 1 }]);
  });

  test("another site's emergency excuses nothing, and its owed review is enough", () => {
    const rushed = integratedBy(ADMIN, sender().developed(), { reason: REASON, gates: ['review'] });
    whenAccepting(arrived(rushed)).thenRefused([{ code: 'falls-short', of: 'emergency' }]);
    expect(arrived(rushed.after(REVIEWER, passReview())).state).toBe('completed');
    const untested = sender().built({ exemptions: NOT_EXEMPT });
    const skipped = integratedBy(ADMIN, untested, { reason: REASON, gates: ['review', 'tests'] });
    whenAccepting(arrived(skipped.after(REVIEWER, passReview()))).thenRefused([{ code: 'falls-short', of: 'no-test' }]);
  });

  test.each(['develop_end', 'review_pass', 'integrate_pass'])(
    'a check before %s may come from either site',
    (point) => {
      const strict = staffed(requiring(point));
      const when = point === 'integrate_pass' ? whenIntegrating : whenAccepting;
      const checked = (who, fields = {}) => sender().approved().after(who, recordCheck(fields)).integrate();
      expect(arrived(checked(CHECKER), strict).state).toBe('completed');
      for (const from of [proper, checked(DEV), checked(CHECKER, { passed: false }), checked(CHECKER, { check: 'x' })])
        when(arrived(from, strict)).thenRefused([{ code: 'check-needed', check: 'ci', failed: false }]);
      const reported = (passed) => (past, which) => past.after(CHECKER, recordCheck({ ...which, passed }));
      when(mended(arrived(proper, strict), reported(false))).thenRefused([
        { code: 'check-needed', check: 'ci', failed: true },
      ]);
      whenIntegrating(mended(arrived(proper, strict), reported(true))).thenEventTypes(INTEGRATED);
    },
  );

  test('a review here does not stand in for a check that ends development', () => {
    const { past, change } = arrived(proper, staffed(requiring('develop_end')));
    given(past)
      .when(REVIEWER, passReview({ change }))
      .thenRefused([{ code: 'check-needed', check: 'ci', failed: false }]);
  });

  test.each([
    ['developer-integrated', DEV, { developerMayIntegrate: true }],
    ['reviewer-integrated', REVIEWER, { reviewerMayIntegrate: true }],
  ])('%s waits for an integrator here', (of, who, lax) => {
    const from = integratedBy(who, sender().approved());
    const arrival = mended(arrived(from), (past, which) => past.after(SITE, step('AcceptTrusted', which)));
    given(arrival.past)
      .when(SITE, step('IntegrateTrusted', { change: arrival.change }))
      .thenRefused([{ code: 'falls-short', of }]);
    expect(arrival.past.integrate(arrival.change).row(arrival.change).state).toBe('completed');
    expect(arrived(from, staffed(lax)).state).toBe('completed');
  });

  test('regression tests that its site does not ask for are run here', () => {
    const tested = (past) => past.imported([importedFile('t.sh', 't', { usage: 'test' })], { uuid: UNKNOWN });
    const strict = tested(staffed({ defaultRegressionExemption: false }));
    const arrival = arrived(tested(sender()).completed(), strict);
    whenIntegrating(arrival).thenRefused([{ code: 'falls-short', of: 'regression' }]);
    const excused = tested(sender({ defaultRegressionExemption: false })).completed({ exemptions: EXEMPT });
    expect(arrived(excused, strict).state).toBe('completed');
  });

  test('an owner must be among those who passed it', () => {
    const owned = staffed({ ownersMustReview: true }).imported([importedFile('CODEOWNERS', '* @someone')]);
    const ownedBy = (account) =>
      mended(arrived(proper, owned), (past) => past.knowing({ owners: [{ path: 'main.c', accounts: [account] }] }));
    whenAccepting(ownedBy(OTHER_REVIEWER)).thenRefused([{ code: 'falls-short', of: 'owner', path: 'main.c' }]);
    whenAccepting(ownedBy(REVIEWER)).thenEventTypes(['ReviewAccepted']);
  });
});

const set = changeSet([revision('peer.c', 'theirs')]);
const change = changeFor(set);
const told = (fields, at = staffed()) => ({
  past: at.trusting().received(set, [receiptFor(set, { tree: treeHashOf(set.revisions), ...fields })]),
  change,
});
const stateOf = ({ past }) => past.row(change).state;
const LATER = timeOf(1000);

describe('a receipt of the first release', () => {
  const people = (...roles) => roles.map((role) => ({ role, name: hashFor('ann') }));

  test('is judged by the names and exemptions in it', () => {
    whenAccepting(told({ people: people('developer', 'reviewer') })).thenRefused([
      { code: 'falls-short', of: 'self-review' },
    ]);
    whenAccepting(told({ exemptions: EXEMPT })).thenRefused([{ code: 'falls-short', of: 'no-test' }]);
    const waived = { exemptions: { ...NOT_EXEMPT, baseline: true } };
    whenAccepting(told(waived)).thenRefused([{ code: 'falls-short', of: 'waiver' }]);
    expect(stateOf(told(waived, staffed({ newTestRequired: true })))).toBe('completed');
    expect(stateOf(told({ people: people('developer', 'integrator') }))).toBe('being_reviewed');
  });

  test('is enough by itself under rules version 1', () => {
    const selfMade = { people: people('developer', 'reviewer', 'integrator'), evidence: 5, origin: 5 };
    expect(stateOf(told(selfMade, staffed({ rules: 1 })))).toBe('completed');
  });
});

describe('history', () => {
  const imported = { review: 'imported', built: false };
  const lax = { review: 'not-required' };
  const follower = newLog().after(ADMIN, {
    type: 'OpenTrunk',
    details: TEXT,
    settings: settingsWith(requiring('integrate_pass')),
    follows: { site: PEER_KEY.publicKey },
  });

  test('a project that was made to follow a site takes all that it had, and judges what comes later', () => {
    for (const fields of [lax, imported, { review: 'none', built: false, tree: hashFor('another') }])
      expect(told(fields, follower).past.last('ReviewAccepted')).toMatchObject({ ground: 'history' });
    whenAccepting(told({ ...lax, time: LATER }, follower)).thenRefused([{ code: 'falls-short', of: 'no-review' }]);
  });

  test('it keeps its order, though any tree would do', () => {
    const waiting = follower.received(changeSet([revision('earlier.c', 'first')]));
    expect(stateOf(told({ tree: hashFor('with both') }, waiting))).toBe('being_reviewed');
  });

  test("any other project judges a site's earlier work too", () => {
    whenAccepting(told(lax)).thenRefused([{ code: 'falls-short', of: 'no-review' }]);
  });

  test('what was imported enters only if that was before the trust', () => {
    expect(stateOf(told(imported))).toBe('completed');
    whenAccepting(told({ ...imported, time: LATER })).thenRefused([{ code: 'falls-short', of: 'imported' }]);
  });

  test('what this site had integrated before a restore comes back', () => {
    expect(told({ ...lax, key: SITE_KEY }).past.last('ReviewAccepted')).toMatchObject({ ground: 'own' });
  });
});

describe("an administrator's acceptance", () => {
  const late = told({ review: 'imported', built: false, time: LATER });
  const one = { changeSet: changeSetId(set) };
  const accepted = (arrival, fields) => mended(arrival, (past) => past.after(ADMIN, accept(fields)));

  test.each([[one], [{}]])('lets it in', (fields) => {
    const { past } = accepted(late, fields);
    whenAccepting({ past, change }).thenEventsLike([{ ground: 'accepted' }]);
    whenIntegrating({ past, change }).thenEventTypes(INTEGRATED);
  });

  test('also waives the checks and the separation of duties', () => {
    const from = integratedBy(DEV, sender().approved());
    const arrival = accepted(arrived(from, staffed(requiring('integrate_pass'))), {});
    whenIntegrating(arrival).thenEventTypes(INTEGRATED);
  });

  test('of all covers nothing that came, or was trusted, later', () => {
    const receipts = [receiptFor(set, { review: 'not-required' })];
    const shortfall = [{ code: 'falls-short', of: 'no-review' }];
    const early = staffed().trusting().after(ADMIN, accept()).received(set, receipts);
    whenAccepting({ past: early, change }).thenRefused(shortfall);
    const untrusted = staffed().received(set, receipts).after(ADMIN, accept()).trusting();
    whenAccepting({ past: untrusted, change }).thenRefused(shortfall);
    whenAccepting({ past: accepted(late, {}).past.after(ADMIN, accept({ seenAt: 1 })), change }).thenEventsLike([{}]);
  });

  test('overrules a reviewer here only by name', () => {
    const failed = mended(late, (past) => past.after(REVIEWER, step('FailReview', { change, reason: REASON })));
    whenAccepting(accepted(failed, {})).thenRefused([{ code: 'untrusted' }]);
    whenAccepting(accepted(failed, one)).thenEventsLike([{ ground: 'accepted' }]);
  });

  test('is refused to others, and for what does not wait or is not trusted', () => {
    given(late.past)
      .when(REVIEWER, accept({ seenAt: 999 }))
      .thenRefused([
        { code: 'no-role', role: 'administrator', account: REVIEWER },
        { code: 'not-found', what: 'record 999' },
      ]);
    given(staffed())
      .when(ADMIN, accept(one))
      .thenRefused([{ code: 'not-found', what: 'the waiting change' }]);
    given(staffed().received(set, [receiptFor(set)]))
      .when(ADMIN, accept(one))
      .thenRefused([{ code: 'untrusted' }]);
  });
});

describe('in a team', () => {
  const THIRD = keyFor('third');
  const sites = [SITE_KEY, PEER_KEY, THIRD].map(({ publicKey }) => publicKey);

  /** The verdict on `AcceptTrusted` at a member, once these have arrived. */
  function whenInTeam(offers, steward, at = staffed()) {
    const [{ set: body, change: id }] = offers;
    const receipts = offers.flatMap((offer) => offer.receipts.slice(-1));
    const past = at.trusting().trusting(THIRD).received(body, receipts);
    const state = scratchOn(past.state);
    const members = sites.map((site) => ({ site, name: site, log: LOG, dismissed: false }));
    team.set(state, [], { id: UNKNOWN, steward: { number: 1, site: steward.publicKey }, members });
    return given(past).when(SITE, step('AcceptTrusted', { change: id }), { state });
  }

  const origin = lastOffered(selfReviewed);
  const atThird = (mend) => {
    const { past, change: id } = arrived(selfReviewed, staffed().signing());
    return lastOffered(mend(past, { change: id }).after(SITE, step('IntegrateTrusted', { change: id })), THIRD);
  };

  test("a member's work is judged, and the steward's is not", () => {
    whenInTeam([origin], SITE_KEY).thenRefused([{ code: 'falls-short', of: 'self-review' }]);
    whenInTeam([origin], PEER_KEY).thenEventsLike([{ ground: 'steward' }]);
  });

  test('what the steward integrated only with its resolution is not accepted alone', () => {
    const offered = (covered) => ({ ...origin, receipts: [receiptFor(origin.set, { review: 'none', covered })] });
    whenInTeam([offered(undefined)], PEER_KEY).thenEventsLike([{ ground: 'steward' }]);
    whenInTeam([offered(true)], PEER_KEY).thenRefused([{ code: 'untrusted' }]);
  });

  test("an administrator's acceptance at one site stands at the others", () => {
    const third = atThird((past, which) => past.after(ADMIN, accept()).after(SITE, step('AcceptTrusted', which)));
    whenInTeam([origin, third], SITE_KEY).thenEventsLike([{ ground: 'team-accepted' }]);
  });

  test('so does a review', () => {
    const third = atThird((past, which) => past.after(REVIEWER, passReview(which)));
    const past = staffed()
      .trusting()
      .trusting(THIRD)
      .received(origin.set, [...origin.receipts, third.receipts.at(-1)]);
    expect(past.last('ReviewAccepted')).toEqual(expect.objectContaining({ site: THIRD.publicKey }));
    expect(past.row(origin.change).state).toBe('completed');
  });

  test('so does an emergency, if the team allows one', () => {
    const from = sender().developed({ files: [newFile('fix.c')] });
    const rushed = lastOffered(integratedBy(ADMIN, from, { reason: REASON, gates: ['review'] }));
    whenInTeam([rushed], SITE_KEY).thenEventsLike([{ ground: 'team-emergency' }]);
    whenInTeam([rushed], SITE_KEY, staffed({ emergencyRole: 'none' })).thenRefused([
      { code: 'falls-short', of: 'emergency' },
    ]);
  });
});
