import { expect, test } from 'vitest';
import {
  DESCRIPTION,
  EXEMPT,
  endDevelop,
  importChange,
  importedFile,
  NOT_EXEMPT,
  newFile,
  newTest,
  openBranch,
  recordBuild,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  fileId,
  INTEGRATOR,
  OTHER_CHANGE,
  OTHER_DEV,
  REASON,
  REVIEWER,
  SITE,
  TEXT,
  TRUNK,
  UNKNOWN,
  uuidFor,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeFiles, changes } from '../model/tables.js';

const UUID = uuidFor('sent');
const delivery = { kind: 'change', summary: TEXT, listing: TEXT };
const arrival = { ...DESCRIPTION, put: [newFile('a')], exemptions: {}, waiver: null, after: null, directory: TEXT };
const open = (settings = {}) => staffed({ developersMayCreateChanges: true, ...settings });

const deliver = (fields = {}) => ({
  type: 'DeliverChange',
  branch: TRUNK,
  uuid: UUID,
  localOnly: false,
  delivery,
  ...arrival,
  ...fields,
});

const next =
  ({ change = CHANGE, ...fields } = {}) =>
  (past) =>
    step('DeliverVersion', {
      ...arrival,
      change,
      delivery,
      put: [newFile('b')],
      digest: past.digest(change),
      isNext: true,
      ...fields,
    });

const delivered = (fields = {}, past = open()) => past.after(DEV, deliver(fields), { id: CHANGE });
const rowOf = (past, id = CHANGE) => changes.need(past.state, id);

test('a change arrives whole, in one record', () => {
  given(open())
    .when(DEV, deliver())
    .thenEventTypes(['ChangeCreated', 'DevelopBegun', 'FileCreated', 'ExemptionsChanged', 'ChangeDelivered']);
  const past = delivered();
  expect(rowOf(past)).toMatchObject({ uuid: UUID, developer: DEV, delivery: { digest: past.digest(CHANGE) } });
});

test('a fault in any part refuses all of it', () => {
  given(open())
    .when(DEV, deliver({ put: [newFile('a'), newFile('a/b')] }))
    .thenRefused([{ code: 'bad-file', path: 'a/b', fault: 'is below "a", which is a file' }]);
  given(open())
    .when(DEV, deliver({ waiver: REASON }))
    .thenRefused([{ code: 'no-waivers' }]);
  given(staffed())
    .when(DEV, deliver())
    .thenRefused([{ code: 'no-role', role: 'administrator', account: DEV }]);
});

test('a UUID names one change, unless that was abandoned or removed', () => {
  given(delivered())
    .when(OTHER_DEV, deliver())
    .thenRefused([{ code: 'uuid-taken', change: 10 }]);
  const abandoned = delivered().after(DEV, step('AbandonChange'));
  expect(abandoned.decide(DEV, deliver()).ok).toBe(true);
  const renamed = delivered().after(DEV, step('EditChange', { uuid: UNKNOWN }));
  expect(renamed.decide(DEV, deliver()).ok).toBe(true);
  given(renamed)
    .when(DEV, deliver({ uuid: UNKNOWN }))
    .thenRefused([{ code: 'uuid-taken', change: 10 }]);
});

test("the sender's exemptions are kept only where the receiver could have granted them", () => {
  const past = open().after(ADMIN, importChange([importedFile('old', 'old')]));
  expect(rowOf(delivered({ exemptions: EXEMPT }, past)).exemptions).toEqual({ ...NOT_EXEMPT, regression: true });
  expect(rowOf(delivered({ exemptions: NOT_EXEMPT }, past)).exemptions).toEqual(NOT_EXEMPT);
  const developing = past.after(ADMIN, {
    type: 'SetRole',
    branch: TRUNK,
    account: ADMIN,
    role: 'developer',
    held: true,
  });
  expect(rowOf(developing.after(ADMIN, deliver({ exemptions: EXEMPT }), { id: CHANGE })).exemptions).toEqual(EXEMPT);
  const tested = delivered({ cause: 'internal_improvement', put: [newTest('t')] }, past);
  expect(rowOf(tested)).toMatchObject({ exemptions: { test: false, baseline: false }, suspended: { test: true } });
});

test('a next version replaces the files and the waiver, and takes the change out of review', () => {
  const past = open({ newTestRequired: true });
  const reworked = delivered({ waiver: REASON }, past).after(DEV, next());
  expect(changeFiles.need(reworked.state, CHANGE).map(({ file }) => file)).toEqual([fileId('b')]);
  expect(rowOf(reworked).waiver).toBeNull();
  expect(rowOf(reworked).history.at(-1).kind).toBe('next_version');
  const approved = open().approved().after(DEV, next());
  expect(rowOf(approved)).toMatchObject({ state: 'being_developed', reviewers: [] });
  expect(rowOf(open().created().after(DEV, next())).developer).toBe(DEV);
});

test('another developer brings a next version only while the change is as it arrived', () => {
  expect(rowOf(delivered().after(OTHER_DEV, next()))).toMatchObject({ developers: [DEV, OTHER_DEV] });
  given(open().developed())
    .when(OTHER_DEV, next())
    .thenRefused([{ code: 'not-yours', role: 'developer', holder: DEV }]);
  given(delivered())
    .when(REVIEWER, next())
    .thenRefused([{ code: 'no-role', role: 'developer', account: REVIEWER }]);
});

test('a next version replaces only what its receiver saw, and no change that is past editing', () => {
  const past = delivered();
  given(past)
    .when(DEV, next({ digest: WRONG_HASH }))
    .thenRefused([{ code: 'content-changed', shown: WRONG_HASH, current: past.digest(CHANGE) }]);
  expect(open().integrating().decide(DEV, next()).refusals).toMatchObject([{ code: 'wrong-state' }]);
  given(open().after(ADMIN, openBranch()))
    .when(ADMIN, next({ change: BRANCH }))
    .thenRefused([{ code: 'is-branch' }]);
  const set = changeSet([revision('a', 'a')]);
  given(open().after(SITE, { type: 'ReceiveChangeSet', changeSet: set, receipts: [] }))
    .when(DEV, next({ change: changeFor(set) }))
    .thenRefused([{ code: 'is-received' }]);
});

test('a change can be placed on another, or taken off it, but never in a circle', () => {
  const two = delivered().after(DEV, deliver({ uuid: UNKNOWN, put: [newFile('c')] }), { id: OTHER_CHANGE });
  const stacked = two.after(DEV, next({ after: OTHER_CHANGE }));
  given(stacked)
    .when(DEV, step('AbandonChange', { change: OTHER_CHANGE }))
    .thenRefused([{ code: 'stacked-on', changes: [10] }]);
  given(stacked)
    .when(DEV, next({ change: OTHER_CHANGE, after: CHANGE }))
    .thenRefused([{ code: 'not-found', what: 'the change to stack on' }]);
  given(stacked.after(DEV, next()))
    .when(DEV, step('AbandonChange', { change: OTHER_CHANGE }))
    .thenEventTypes(['ChangeAbandoned']);
});

test('a change with no files may end development only if it holds up a stack', () => {
  const empty = delivered({ put: [], exemptions: EXEMPT }, open({ defaultTestExemption: true })).after(
    DEV,
    recordBuild(),
  );
  given(empty)
    .when(DEV, endDevelop())
    .thenRefused([{ code: 'no-files' }]);
  given(empty.after(DEV, deliver({ uuid: UNKNOWN, after: CHANGE })))
    .when(DEV, endDevelop())
    .thenEventTypes(['DevelopEnded']);
});

test('a UUID completes once', () => {
  const past = open()
    .approved()
    .after(ADMIN, importChange([importedFile('other', 'other')], { uuid: CHANGE }));
  given(past)
    .when(INTEGRATOR, step('BeginIntegrate'))
    .thenRefused([{ code: 'uuid-taken', change: 11 }]);
});

test("a peer's change set does not complete a UUID again only to alter nothing", () => {
  const set = changeSet([revision('b', 'b')], { uuid: UUID, cause: 'external_bug' });
  const change = changeFor(set);
  const past = open()
    .after(ADMIN, importChange([importedFile('b', 'b', { file: set.revisions[0].file })], { uuid: UUID }))
    .after(SITE, { type: 'ReceiveChangeSet', changeSet: set, receipts: [] })
    .after(REVIEWER, (now) => step('PassReview', { change, digest: now.digest(change) }));
  given(past)
    .when(INTEGRATOR, step('BeginIntegrate', { change }))
    .thenRefused([{ code: 'uuid-taken', change: 10 }]);
});

test("a peer's change set waits for the open change that has its UUID", () => {
  const set = changeSet([revision('a', 'a')], { uuid: UUID });
  const change = changeFor(set);
  const past = delivered().after(SITE, { type: 'ReceiveChangeSet', changeSet: set, receipts: [] });
  const reviewed = past.after(REVIEWER, (now) => step('PassReview', { change, digest: now.digest(change) }));
  given(reviewed)
    .when(INTEGRATOR, step('BeginIntegrate', { change }))
    .thenRefused([{ code: 'waits-for', change: 10 }]);
  expect(reviewed.after(DEV, step('AbandonChange')).decide(INTEGRATOR, step('BeginIntegrate', { change })).ok).toBe(
    true,
  );
});
