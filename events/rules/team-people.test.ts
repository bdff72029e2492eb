import { expect, test } from 'vitest';
import { newFile, openBranch, passReview, removeAccount, setRole } from '../../test/support/rules/commands.js';
import { timeOf } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  keyFor,
  OTHER_CHANGE,
  OTHER_REVIEWER,
  REASON,
  REVIEWER,
  SITE,
  TEXT,
  UNKNOWN,
  uuidFor,
} from '../../test/support/rules/names.js';
import { exchange, ownerOf, threeSites } from '../../test/support/rules/team.js';
import { keys } from '../log/rows.js';
import { branches } from '../model/tables.js';
import { isShutOut, personOf, standingRemovals } from '../team/people.js';

const OWNER = ownerOf('oslo');
const sites = threeSites();
const share = (account, fields = {}) => ({
  type: 'SharePerson',
  account,
  kind: 'user',
  profile: null,
  undone: [],
  ...fields,
});
const readmit = (site, account) =>
  site.act(SITE, share(account, { undone: standingRemovals(site.state, account).map(({ id }) => id) }));
const addKey = (name, fields = {}) => ({
  type: 'AddKey',
  account: REVIEWER,
  key: keyFor(name).publicKey,
  held: false,
  vouchedBy: ADMIN,
  ...fields,
});
const isRevoked = ({ state }, name) => keys.need(state, keyFor(name).publicKey).revoked;
const match = (account, other) => ({ type: 'MatchAccounts', account, other });

test('a removal at a spoke outweighs a role and a key that were given meanwhile', () => {
  const { pune, oslo, lima, all, sync } = sites();
  pune.act(SITE, addKey('old')).act(SITE, addKey('derived', { held: true, vouchedBy: SITE }));
  sync();
  oslo.act(SITE, removeAccount(REVIEWER));
  expect(oslo.trunk.staff.reviewer).not.toContain(REVIEWER);
  pune.act(ADMIN, setRole(REVIEWER, 'administrator'));
  lima.act(SITE, addKey('spare'));
  oslo.hear(pune.hear(lima));
  expect([oslo.trunk.staff.administrator, isRevoked(oslo, 'spare')]).toEqual([[ADMIN], true]);
  sync();
  for (const site of all) {
    expect(Object.values(site.trunk.staff).flat()).not.toContain(REVIEWER);
    expect(['old', 'spare', 'derived'].map((name) => isRevoked(site, name))).toEqual([true, true, false]);
  }
  pune.when(ADMIN, setRole(REVIEWER, 'reviewer')).thenRefused([{ code: 'shut-out', account: REVIEWER }]);
});

test('a readmission ends only the removals that it names, and gives nothing back', () => {
  const { pune, oslo, lima, all, sync } = sites();
  const first = removeAccount(REVIEWER, { removal: uuidFor('first') });
  oslo.act(SITE, first);
  lima.act(SITE, removeAccount(REVIEWER));
  readmit(oslo, REVIEWER).act(SITE, addKey('early'));
  sync();
  expect(all.map(({ state }) => isShutOut(state, REVIEWER))).toEqual([true, true, true]);
  readmit(lima, REVIEWER).act(SITE, addKey('new'));
  sync();
  expect(pune.trunk.staff.reviewer).not.toContain(REVIEWER);
  pune.act(ADMIN, setRole(REVIEWER, 'reviewer'));
  sync();
  for (const site of all) {
    expect(site.trunk.staff.reviewer).toContain(REVIEWER);
    expect([isRevoked(site, 'early'), isRevoked(site, 'new')]).toEqual([true, false]);
  }
  oslo.when(SITE, first).thenEvents([]);
});

test('a site that is restored to before its own removal of someone hears of it again', () => {
  const { pune, oslo } = sites();
  const backup = oslo.restored();
  oslo.act(SITE, removeAccount(REVIEWER));
  exchange(pune, oslo);
  pune.forget(oslo);
  exchange(pune, backup);
  expect([isShutOut(backup.state, REVIEWER), backup.trunk.staff.reviewer.includes(REVIEWER)]).toEqual([true, false]);
});

test("only at the steward does the site's owner take the place of a last administrator", () => {
  const { pune, oslo } = sites();
  const administrators = (site, fields) =>
    site.copy().act(SITE, removeAccount(ADMIN, { by: OWNER, ...fields })).trunk.staff.administrator;
  expect([administrators(oslo), administrators(pune, { heirless: true }), administrators(pune)]).toEqual([
    [],
    [],
    [OWNER],
  ]);
});

test('the latest description of an account wins', () => {
  const { pune, oslo, all, sync } = sites();
  pune
    .act(SITE, share(DEV, { profile: TEXT }))
    .when(SITE, share(DEV, { profile: TEXT }))
    .thenEvents([]);
  sync();
  oslo.act(SITE, share(DEV, { profile: REASON }));
  sync();
  for (const { state } of all)
    expect(personOf(state, DEV)).toMatchObject({ home: pune.key, kind: 'user', profile: REASON });
});

test('matched accounts share their roles, and one cannot review what the other wrote', () => {
  const { pune, oslo, sync } = sites();
  oslo.when(ADMIN, match(DEV, OWNER)).thenRefused([{ code: 'steward-only' }]);
  pune.when(ADMIN, match(DEV, UNKNOWN)).thenRefused([{ code: 'not-found', what: 'the account' }]);
  pune.act(ADMIN, openBranch()).act(ADMIN, match(DEV, OWNER)).when(ADMIN, match(OWNER, DEV)).thenEvents([]);
  pune.act(ADMIN, setRole(DEV, 'reviewer')).do((past) => past.developed());
  sync();
  expect(branches.need(oslo.state, BRANCH).staff.developer).toContain(OWNER);
  oslo.when(OWNER, passReview()).thenRefused([{ code: 'own-change', did: 'developed', act: 'review' }]);
  expect(pune.act(ADMIN, setRole(OWNER, 'reviewer', { held: false })).trunk.staff.reviewer).not.toContain(DEV);
});

test('a match that races with a removal removes both accounts', () => {
  const { pune, lima, all, sync } = sites();
  lima.act(SITE, removeAccount(DEV));
  pune.act(ADMIN, match(DEV, OWNER));
  sync();
  for (const { state, trunk } of all)
    expect([isShutOut(state, OWNER), trunk.staff.integrator.includes(OWNER)]).toEqual([true, false]);
});

test('roles agree after a claim races with the match of someone who was removed and readmitted', () => {
  const { pune, oslo, all, sync } = sites();
  pune.act(SITE, removeAccount(DEV));
  sync();
  readmit(pune, DEV).act(ADMIN, match(DEV, OWNER));
  oslo.act(SITE, { type: 'ClaimStewardship', by: OWNER });
  sync();
  for (const { trunk } of all) expect(trunk.staff.administrator).toContain(OWNER);
});

test('a pass that was given after a removal elsewhere is taken back when the news comes, and an earlier one stays', () => {
  const { pune, oslo, sync } = sites();
  const other = { change: OTHER_CHANGE, files: [newFile('other.c')] };
  const removal = {
    id: uuidFor('removal'),
    by: ADMIN,
    site: pune.key,
    time: timeOf(oslo.do((past) => past.approved(other)).past.size + 1),
  };
  oslo.do((past) => past.integrating());
  const person = { ...personOf(pune.state, REVIEWER), removals: [removal] };
  oslo.act(SITE, pune.notice({ kind: 'person', account: REVIEWER, name: TEXT, person, keys: [] }));
  sync();
  expect([oslo.row(), oslo.row(OTHER_CHANGE)]).toMatchObject([
    { state: 'being_reviewed', approval: null, reviewers: [] },
    { state: 'awaiting_integration' },
  ]);
});

test("a match takes back a pass that turns out to be the developer's own, unless another's stands", () => {
  const { pune, oslo, lima, sync } = sites();
  const other = { change: OTHER_CHANGE, files: [newFile('other.c')] };
  oslo.do((past) => past.approved().approved(other));
  pune.do((past) => past.approved({ change: UNKNOWN }));
  sync();
  lima.act(OTHER_REVIEWER, passReview({ change: OTHER_CHANGE }));
  sync();
  pune.act(ADMIN, match(DEV, REVIEWER));
  sync();
  expect([CHANGE, OTHER_CHANGE, UNKNOWN].map((change) => lima.row(change).state)).toEqual([
    'being_reviewed',
    'awaiting_integration',
    'being_reviewed',
  ]);
});
