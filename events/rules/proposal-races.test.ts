// Proposals whose notices come late, twice or out of order, or meet another site's acts.
import { describe, expect, test } from 'vitest';
import {
  editedFile,
  endDevelop,
  openBranch,
  passReview,
  recordBuild,
  step,
} from '../../test/support/rules/commands.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  hashFor,
  OTHER_CHANGE,
  OTHER_DEV,
  REVIEWER,
  SITE,
  TEXT,
} from '../../test/support/rules/names.js';
import { exchange, founder, TeamSite, threeSites } from '../../test/support/rules/team.js';
import { treeHeadOf } from '../log/rows.js';
import { changes, threadStarts } from '../model/tables.js';
import { withdrawalToken } from '../team/notices.js';

const sites = threeSites();
const proposed = threeSites({}, ({ oslo }) => oslo.do((past) => past.developed()));
const takeOver = (change = CHANGE) => step('TakeOver', { change, developer: OTHER_DEV, directory: TEXT });
const hide = (change, localOnly: boolean) => step('EditChange', { change, localOnly });
const submit = (site, change = CHANGE, who = DEV) =>
  site.act(who, recordBuild({ change })).act(who, endDevelop({ change }));
const above = { change: OTHER_CHANGE, after: CHANGE, files: [editedFile('main.c', 'above')] };
const stateAt = (site, change) => changes.get(site.state, change)?.state;

describe('a change that is stacked', () => {
  test('on a draft stays at its site until the draft is submitted', () => {
    const { oslo, lima, pune, sync } = sites();
    oslo.do((past) => past.developing().developed(above));
    expect(JSON.stringify(oslo.noticesFor(pune))).not.toContain(hashFor('main.c'));
    sync();
    submit(oslo);
    sync();
    expect(lima.row(OTHER_CHANGE)).toMatchObject({ state: 'being_reviewed', after: CHANGE });
  });

  test('on a hidden one is proposed when the mark is lifted', () => {
    const { oslo, lima, sync } = sites();
    oslo.do((past) => past.developed({ localOnly: true }).developed(above));
    sync();
    oslo.act(ADMIN, hide(CHANGE, false));
    sync();
    expect(stateAt(lima, OTHER_CHANGE)).toBe('being_reviewed');
  });

  test('at the old home does not keep a change that was taken over from being abandoned', () => {
    const { oslo, lima, sync } = proposed();
    oslo.do((past) => past.developed(above));
    sync();
    lima.act(ADMIN, takeOver()).when(ADMIN, step('AbandonChange')).thenEventTypes(['ChangeAbandoned']);
  });
});

test('news of a version that a mark held back waits for that version', () => {
  const { oslo, lima, sync } = proposed();
  oslo.act(DEV, step('UndoEndDevelop'));
  sync();
  submit(oslo).act(REVIEWER, passReview());
  const [, passed] = oslo
    .noticesFor(lima)
    .filter(({ kind }) => kind === 'proposal')
    .slice(-2);
  lima.when(SITE, oslo.notice(passed)).thenRefused([{ code: 'not-found', what: 'the version' }]);
});

test('a withdrawal that comes after a later proposal is ignored', () => {
  const { oslo, lima } = proposed();
  const late = oslo.notice({ kind: 'withdrawal', token: withdrawalToken(CHANGE) }, { time: 1, record: 1 });
  lima.when(SITE, late).thenEventTypes(['NoticeTaken']);
});

test('the old home keeps, to pass it on, a withdrawal by the site that took its change over', () => {
  const { oslo, lima } = proposed();
  oslo.when(SITE, lima.notice({ kind: 'withdrawal', token: withdrawalToken(CHANGE) })).thenEventTypes(['NoticeTaken']);
});

test('a proposal that comes after its change set opens no second change', () => {
  const pune = founder();
  const oslo = TeamSite.open('oslo');
  const lima = TeamSite.open('lima');
  pune.admit(oslo);
  exchange(pune, oslo);
  oslo.do((past) => past.completed());
  exchange(pune, oslo, lima);
  pune.admit(lima);
  exchange(pune, oslo, lima);
  expect(stateAt(lima, CHANGE)).toBeUndefined();
});

test('two copies of a change that land as one change set leave no proposal open', () => {
  const { oslo, lima, pune, sync } = proposed();
  submit(lima.act(ADMIN, takeOver()), CHANGE, OTHER_DEV);
  pune.hear(lima);
  for (const home of [oslo, lima]) home.act(REVIEWER, passReview()).do((past) => past.integrate());
  sync();
  expect([stateAt(pune, CHANGE), pune.past.baseline()]).toEqual(['abandoned', oslo.past.baseline()]);
});

describe('two sites propose to end one branch', () => {
  const rivals = threeSites({}, ({ oslo, lima, pune }) => {
    oslo.act(ADMIN, openBranch()).do((past) => past.completed({ branch: BRANCH }));
    exchange(pune, oslo, lima);
    for (const site of [oslo, lima]) site.act(ADMIN, endDevelop({ change: BRANCH }));
  });
  const endingBy = (home, at) =>
    at.past.records
      .flatMap(({ events }) => events)
      .findLast(({ type, site }) => type === 'ProposalUpdated' && site === home.key).change;

  test('each gets its own verdicts, and the end of one closes the other', () => {
    const { oslo, lima, pune, sync } = rivals();
    pune.act(REVIEWER, passReview({ change: endingBy(lima, pune) }));
    sync();
    expect([stateAt(oslo, BRANCH), stateAt(lima, BRANCH)]).toEqual(['being_reviewed', 'awaiting_integration']);
    lima.do((past) => past.integrate(BRANCH));
    sync();
    expect([oslo, lima].map((home) => stateAt(pune, endingBy(home, pune)))).toEqual(['abandoned', 'completed']);
  });

  test('neither can be taken over, since any site can end the branch itself', () => {
    const { lima, pune } = rivals();
    pune.when(ADMIN, takeOver(endingBy(lima, pune))).thenRefused([{ code: 'is-branch' }]);
  });
});

describe('a restore', () => {
  test('gives a lost change its number back', () => {
    const { oslo, pune } = sites();
    const backup = oslo.restored();
    oslo.do((past) => past.created({ change: OTHER_CHANGE }).developed());
    pune.hear(oslo);
    expect(backup.hear(pune).row().number).toBe(oslo.row().number);
  });

  test("that loses a change's only submission withdraws its proposal, until it is submitted again", () => {
    const { oslo, pune } = sites();
    const backup = oslo.do((past) => past.built()).restored();
    pune.hear(oslo.act(DEV, endDevelop())).forget(oslo);
    expect(stateAt(pune.hear(backup.hear(pune)), CHANGE)).toBe('abandoned');
    expect(stateAt(pune.hear(backup.act(DEV, endDevelop())), CHANGE)).toBe('being_reviewed');
  });

  test('that loses the submission of a change that was taken over shows it in development again', () => {
    const { lima, pune } = proposed();
    const backup = lima.act(ADMIN, takeOver()).restored();
    pune.hear(submit(lima, CHANGE, OTHER_DEV)).forget(lima);
    backup.do((past) => past.knowing({ ...past.facts, life: 60_000 }));
    backup.act(SITE, { type: 'MarkRestore', ...treeHeadOf(backup.state, backup.past.size) });
    expect(stateAt(pune.hear(backup), CHANGE)).toBe('being_developed');
  });

  test('that loses the sharing of a comment still passes it on', () => {
    const { oslo, pune } = sites();
    const comment = { text: TEXT, place: null, replyTo: null, resolves: false };
    oslo.do((past) => past.built()).act(DEV, (past) => step('AddComment', { ...comment, digest: past.digest() }));
    const { id } = oslo.past.records.at(-1);
    const backup = oslo.restored();
    pune.hear(oslo.act(DEV, endDevelop()));
    expect(threadStarts.get(pune.state, CHANGE, id)).toBe(id);
    expect(backup.hear(pune).past.last('NoticeTaken').about).toBe('statement');
  });
});
