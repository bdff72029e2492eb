import { describe, expect, test } from 'vitest';
import {
  editFiles,
  endDevelop,
  LOCAL_ONLY,
  newFile,
  openBranch,
  passReview,
  recordBuild,
  recordCheck,
  step,
} from '../../test/support/rules/commands.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  CHECKER,
  DEV,
  hashFor,
  INTEGRATOR,
  OTHER_CHANGE,
  OTHER_DEV,
  REASON,
  REVIEWER,
  SITE,
  TEXT,
  uuidFor,
} from '../../test/support/rules/names.js';
import { exchange, founder, TeamSite, threeSites } from '../../test/support/rules/team.js';
import { filesOf } from '../history/change-view.js';
import { versionsOf } from '../history/versions.js';
import { treeHeadOf } from '../log/rows.js';
import { changes, checks, threadStarts } from '../model/tables.js';
import { homes } from '../model/team-tables.js';
import { blobsOf } from '../replication/offer.js';
import { changesNamed, teamNameOf } from '../team/names.js';

const sites = threeSites();
const proposed = threeSites({}, ({ oslo }) => oslo.do((past) => past.developed()));
const comment =
  (fields = {}) =>
  (past) =>
    step('AddComment', { text: TEXT, digest: past.digest(), place: null, replyTo: null, resolves: false, ...fields });
const on = (path) => ({ path, line: 1, side: 'new' });
const pathsAt = (site, change = CHANGE) => filesOf(site.state, site.row(change)).map(({ path }) => path);
const offered = (site, peer) => {
  const { items } = site.offerTo(peer);
  return JSON.stringify([items, [...blobsOf(items)]]);
};
const takeOver = step('TakeOver', { developer: OTHER_DEV, directory: TEXT });
const resubmit = (site, developer = DEV) => site.act(developer, recordBuild()).act(developer, endDevelop());

test('a change has one name and one digest at every site, before and after it lands', () => {
  const { pune, oslo, lima, all, sync } = sites();
  lima.do((past) => past.created({ change: OTHER_CHANGE }));
  oslo.do((past) => past.developed({ exemptions: { test: true, baseline: false, regression: true } }));
  sync();
  expect(lima.row()).toMatchObject({ source: 'proposed', state: 'being_reviewed', developer: DEV, number: 11 });
  expect(lima.past.digest()).toBe(oslo.past.digest());
  oslo.act(REVIEWER, passReview()).do((past) => past.integrate());
  sync();
  for (const site of all) {
    expect([site.row().state, teamNameOf(site.state, site.row())]).toEqual(['completed', 'oslo/10']);
    expect(changesNamed(site.state, 'oslo', 10).map(({ id }) => id)).toEqual([CHANGE]);
    expect(versionsOf(site.state, site.row())).toMatchObject([{ digest: site.past.digest() }]);
  }
  expect([changesNamed(lima.state, 'lima', 11), changesNamed(pune.state, 'rome', 10)]).toEqual([[], []]);
});

test('only statements may be made about a proposal', () => {
  const { lima } = proposed();
  lima.when(DEV, step('UndoEndDevelop')).thenRefused([{ code: 'elsewhere', site: 'oslo' }]);
  lima.when(INTEGRATOR, step('BeginIntegrate')).thenRefused([{ code: 'elsewhere', site: 'oslo' }]);
  lima.when(DEV, recordCheck({ check: 'gbs:all', fromBuild: true })).thenRefused([{ code: 'elsewhere', site: 'oslo' }]);
  lima.when(REVIEWER, step('BeginReview')).thenEvents([]);
});

test('a proposal is abandoned and reopened with its change', () => {
  const { oslo, lima, sync } = proposed();
  const after = (type) => {
    oslo.act(DEV, step(type));
    sync();
    return lima.row().state;
  };
  expect(['AbandonChange', 'ReopenChange', 'UndoBeginDevelop'].map(after)).toEqual([
    'abandoned',
    'being_developed',
    'awaiting_development',
  ]);
});

test('a change that is submitted before the one below it is stacked on that one once it comes', () => {
  const { oslo, lima, sync } = sites();
  const below = { change: OTHER_CHANGE };
  oslo.do((past) => past.built({ ...below, files: [newFile('below.c')] }).developed({ after: OTHER_CHANGE }));
  sync();
  expect([lima.row().after, changes.get(lima.state, OTHER_CHANGE)]).toEqual([null, undefined]);
  oslo.act(DEV, endDevelop(below));
  sync();
  expect(lima.row().after).toBe(OTHER_CHANGE);
});

test('after a restore of its home, the team reviews the version that the home still has', () => {
  const { pune, oslo } = proposed();
  const backup = oslo.restored();
  resubmit(oslo.act(DEV, step('UndoEndDevelop')).act(DEV, editFiles([newFile('lost.c')])));
  exchange(pune, oslo);
  // The restore comes later than all that it loses.
  for (let idle = 0; idle < 6; idle++) backup.introduce(uuidFor(`idle ${idle}`));
  backup.act(SITE, { type: 'MarkRestore', ...treeHeadOf(backup.state, backup.past.size) });
  pune.forget(oslo);
  exchange(pune, backup);
  expect([pathsAt(pune), pune.row().state]).toEqual([['main.c'], 'being_reviewed']);
  exchange(pune.act(REVIEWER, passReview()), backup);
  expect(backup.row().state).toBe('awaiting_integration');
});

test('a change that a restore lost at its home can only be discussed there, until its developer takes it up again', () => {
  const { pune, oslo } = sites();
  const backup = oslo.restored();
  exchange(
    pune,
    oslo.do((past) => past.developed()),
  );
  pune.forget(oslo);
  exchange(pune, backup);
  backup.when(REVIEWER, passReview()).thenRefused([{ code: 'lost-here' }]);
  backup.when(DEV, takeOver).thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
  backup.act(DEV, { ...takeOver, developer: DEV });
  expect([backup.row().state, teamNameOf(backup.state, backup.row())]).toEqual(['being_developed', 'oslo/10']);
});

describe('what stays at its site', () => {
  test('a draft, and what is said of it, until it is submitted', () => {
    const { pune, oslo, sync } = sites();
    oslo.do((past) => past.built()).act(REVIEWER, comment({ place: on('main.c') }), { id: uuidFor('early') });
    oslo.act(CHECKER, recordCheck());
    expect(offered(oslo, pune)).not.toContain(CHANGE);
    oslo.act(DEV, endDevelop());
    sync();
    expect([threadStarts.get(pune.state, CHANGE, uuidFor('early')), checks.need(pune.state, CHANGE).length]).toEqual([
      uuidFor('early'),
      1,
    ]);
    oslo.act(DEV, step('UndoEndDevelop')).act(DEV, editFiles([newFile('draft.c')]));
    oslo.act(DEV, step('EditChange', { brief: hashFor('a draft') })).act(DEV, comment({ place: on('draft.c') }));
    oslo.act(CHECKER, recordCheck({ check: 'of-a-draft' }));
    for (const secret of ['draft', hashFor('draft.c'), hashFor('a draft')])
      expect(offered(oslo, pune)).not.toContain(secret);
    sync();
    expect([pune.row().state, pathsAt(pune)]).toEqual(['being_developed', ['main.c']]);
  });

  test('a local-only file, its threads, and the output of a failed integration', () => {
    const { pune, oslo, sync } = sites();
    oslo.do((past) =>
      past.developed({ files: [newFile('main.c'), newFile('key', 'secret', { attributes: LOCAL_ONLY })] }),
    );
    oslo.act(REVIEWER, comment({ place: on('key'), text: hashFor('quote') }), { id: uuidFor('first') });
    oslo.act(DEV, comment({ replyTo: uuidFor('first'), text: hashFor('answer') }));
    for (const secret of ['secret', 'quote', 'answer']) expect(offered(oslo, pune)).not.toContain(hashFor(secret));
    sync();
    expect([pathsAt(pune), homes.need(pune.state, CHANGE).isPartial]).toEqual([['main.c'], true]);
    pune.act(REVIEWER, passReview());
    sync();
    oslo.act(INTEGRATOR, step('BeginIntegrate')).act(INTEGRATOR, step('FailIntegrate', { reason: hashFor('output') }));
    expect(offered(oslo, pune)).not.toContain(hashFor('output'));
  });

  test('a local-only change, which is withdrawn if it had left, and leaves when the mark is lifted', () => {
    const { pune, oslo, lima, sync } = proposed();
    oslo.do((past) => past.developed({ change: OTHER_CHANGE, localOnly: true, files: [newFile('other.c')] }));
    expect(offered(oslo, pune)).not.toMatch(/withdrawal|other\.c/);
    const mark = (change, localOnly) => oslo.act(ADMIN, step('EditChange', { change, localOnly }));
    mark(CHANGE, true).act(REVIEWER, comment({ text: hashFor('private') }));
    expect(offered(oslo, pune)).not.toContain(hashFor('private'));
    sync();
    expect(lima.row().state).toBe('abandoned');
    mark(CHANGE, false);
    mark(OTHER_CHANGE, false);
    sync();
    expect([lima.row().state, pathsAt(lima, OTHER_CHANGE), lima.past.last('CommentAdded').text]).toEqual([
      'being_reviewed',
      ['other.c'],
      hashFor('private'),
    ]);
  });
});

test("joining shares the open changes with their versions, and completed ones' discussions", () => {
  const pune = founder().do((past) => past.completed());
  pune.act(REVIEWER, comment());
  pune.do((past) => past.developed({ change: OTHER_CHANGE, files: [newFile('other.c')] }));
  const rework = { change: OTHER_CHANGE };
  pune.act(DEV, step('UndoEndDevelop', rework)).act(DEV, editFiles([newFile('more.c')], rework));
  pune.act(DEV, recordBuild(rework)).act(DEV, endDevelop(rework));
  const oslo = TeamSite.open('oslo');
  pune.admit(oslo);
  exchange(pune, oslo);
  const [old] = changesNamed(oslo.state, 'pune', 10);
  expect(oslo.past.last('CommentAdded')).toMatchObject({ change: old.id, digest: oslo.past.digest(old.id) });
  const digests = (site) => versionsOf(site.state, site.row(OTHER_CHANGE)).map(({ digest }) => digest);
  expect(digests(oslo)).toEqual(digests(pune));
  oslo.act(
    REVIEWER,
    step('AddComment', { change: old.id, text: REASON, digest: TEXT, place: null, replyTo: null, resolves: false }),
  );
  exchange(pune, oslo);
  expect([pune.past.last('CommentAdded').text, oslo.standings(old.id)]).toEqual([REASON, ['comment counted']]);
});

test('the end of a branch is proposed beside the row that each site has for that branch', () => {
  const { pune, oslo, lima, sync } = sites();
  oslo.act(ADMIN, openBranch()).do((past) => past.completed({ branch: BRANCH }));
  oslo.act(ADMIN, endDevelop({ change: BRANCH }));
  sync();
  const change = lima.past.last('ProposalUpdated').change;
  lima.act(REVIEWER, passReview({ change }));
  sync();
  oslo.do((past) => past.integrate(BRANCH));
  sync();
  expect([lima.row(change).state, pune.past.baseline()]).toEqual(['completed', oslo.past.baseline()]);
});

test('a pass from afar does not count for words that were edited meanwhile', () => {
  const { oslo, pune } = proposed();
  pune.act(REVIEWER, passReview());
  resubmit(oslo.act(DEV, step('UndoEndDevelop')).act(DEV, step('EditChange', { description: REASON })));
  exchange(pune, oslo);
  expect([pune.standings(), oslo.row().state]).toEqual([['pass stale'], 'being_reviewed']);
});

describe('a take-over', () => {
  test('is for an administrator, of a change that is open elsewhere', () => {
    const { oslo, lima } = proposed();
    lima.when(DEV, takeOver).thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
    oslo.when(ADMIN, takeOver).thenRefused([{ code: 'malformed', detail: 'the change is not open at another site' }]);
  });

  test('keeps the name, settles what the lost home never ruled on, and needs a new review', () => {
    const { pune, lima } = proposed();
    pune.act(REVIEWER, passReview()).act(REVIEWER, comment());
    lima.hear(pune).act(ADMIN, takeOver);
    exchange(pune, lima);
    expect([pune.standings(), pune.row().state]).toEqual([['pass stale', 'comment counted'], 'being_developed']);
    resubmit(lima, OTHER_DEV);
    exchange(pune, lima);
    pune.act(REVIEWER, passReview());
    exchange(pune, lima);
    lima.do((past) => past.integrate());
    exchange(pune, lima);
    expect([pune.row().state, teamNameOf(pune.state, pune.row())]).toEqual(['completed', 'oslo/10']);
  });

  test('leaves a home that was not lost with its own copy, which the others no longer follow', () => {
    const { pune, oslo, lima, sync } = proposed();
    resubmit(lima.act(ADMIN, takeOver), OTHER_DEV);
    oslo.act(DEV, step('AbandonChange'));
    sync();
    pune.act(REVIEWER, passReview());
    sync();
    expect([oslo, pune, lima].map((site) => site.row().state)).toEqual([
      'abandoned',
      'awaiting_integration',
      'awaiting_integration',
    ]);
  });
});

test('a notice about a change or branch that this site lacks is refused', () => {
  const { pune, oslo } = sites();
  oslo.do((past) => past.developed());
  const { content, ...progress } = oslo.noticesFor(pune).find(({ kind }) => kind === 'proposal');
  pune.when(SITE, oslo.notice(progress)).thenRefused([{ code: 'not-found', what: 'the change' }]);
  pune
    .when(SITE, oslo.notice({ ...progress, content, branch: BRANCH }))
    .thenRefused([{ code: 'not-found', what: 'the branch' }]);
  pune
    .when(SITE, oslo.notice({ kind: 'withdrawal', token: CHANGE }))
    .thenRefused([{ code: 'not-found', what: 'the change' }]);
  expect(changes.get(pune.state, CHANGE)).toBeUndefined();
});
