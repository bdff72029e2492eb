import { describe, expect, test } from 'vitest';
import {
  createChange,
  editedFile,
  editFiles,
  importedFile,
  LOCAL_ONLY,
  newFile,
  removedFile,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import {
  ADMIN,
  BRANCH,
  CHANGE,
  DEV,
  fileId,
  hashFor,
  OTHER_CHANGE,
  PEER_KEY,
  REASON,
  SITE_KEY,
  TEXT,
  TRUNK,
  UNKNOWN,
  uuidFor,
} from '../../test/support/rules/names.js';
import { changeFor, changeSet, receiptFor, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId } from '../history/revision.js';
import { fileAt } from '../history/tree.js';
import { changeFiles, tips } from '../model/tables.js';
import { basesOf, offerOf } from '../replication/offer.js';
import { openReceipt } from '../rules/receipts.js';
import { EventFilter } from './events.js';
import { Tracer } from './withheld.js';

const THIRD = uuidFor('third change');
const FOURTH = uuidFor('fourth change');

const judged = ({ state }, marked = []) => ({ state, wayOut: new Tracer().wayOut(state, marked) });
const wayOutOf = (past, marked = []) => judged(past, marked).wayOut;
const inBaseline = ({ state }, path: string) => fileAt(state, tips.need(state, TRUNK).root, path);
const leaves = (past, path: string) => wayOutOf(past).letsOut(inBaseline(past, path));
const filesSent = (past, id: string) => wayOutOf(past).filesOf({ files: changeFiles.need(past.state, id) });
const hiderOf = (past, id: string, marked = []) => wayOutOf(past, marked).work.hiderOf(past.state, past.row(id))?.id;

const offer = (past, asked = {}) =>
  offerOf(judged(past), SITE_KEY, { peer: PEER_KEY.publicKey, after: 0, size: past.size, full: false, ...asked }).items;
const pathsOffered = (past, asked = {}) =>
  offer(past, asked).map(({ body }) => body?.revisions.map(({ path }) => path));

const base = staffed().completed({ files: [newFile('key'), newFile('main.c')] });
const marking = { change: OTHER_CHANGE, files: [editedFile('key', 'key', { attributes: LOCAL_ONLY })] };
const hide = (change = CHANGE, localOnly = true) => step('EditChange', { change, localOnly });

describe('a local-only file', () => {
  test.each([
    ['local-source-hide', 'true', false],
    ['local_source_hide', 'true', false],
    [' Local-Source-Hide', 'true ', false],
    ['local-source-hide', 'on', false],
    ['local-source-hide', 'please', false],
    ['entire-source-hide', 'ON', false],
    ['local-source-hide', 'Off ', true],
    ['owner', 'true', true],
  ])('with %j = %j leaves in a tree: %s', (name, value, expected) => {
    expect(leaves(staffed().imported([importedFile('a', 'a', { attributes: [[name, value]] })]), 'a')).toBe(expected);
  });

  test('is covered in its earlier versions by a mark in an open change, on any branch', () => {
    for (const past of [base.developing(marking), base.branched().completed({ ...marking, branch: BRANCH })]) {
      expect(leaves(past, 'key')).toBe(false);
      expect(filesSent(past, CHANGE).map(({ path }) => path)).toEqual(['main.c']);
    }
  });

  test('stays covered once it is removed, even by a revision without the mark', () => {
    const removal = editedFile('key', null, { action: 'remove', attributes: [] });
    const past = base.completed(marking).completed({ change: THIRD, files: [removal] });
    expect(filesSent(past, THIRD)).toEqual([]);
    expect(pathsOffered(past)).toEqual([['main.c']]);
  });

  test('that is marked late is cut from its change set, which gets a new id and a receipt for that', () => {
    const [item] = offer(base.completed(marking));
    expect(item.id).toBe(changeSetId(item.body));
    expect(item.body.uuid).toBe(CHANGE);
    expect(item.receipts.map(openReceipt)).toMatchObject([{ changeSet: item.id }]);
  });

  test('goes without the receipts of other sites, and not at all to a peer that has the whole set', () => {
    const set = changeSet([revision('key', 'key'), revision('b', 'b', { attributes: [['local_source_hide', '1']] })]);
    const past = staffed().received(set, [receiptFor(set)]);
    expect(offer(past, { full: true })).toEqual([]);
    expect(offer(past, { full: true, peer: undefined })).toMatchObject([{ receipts: [], body: { revisions: [{}] } }]);
  });

  test('is offered again when an open change gives its mark up', () => {
    const marked = base.developing(marking);
    const withdrawn = marked.after(DEV, editFiles([], { change: OTHER_CHANGE, drop: [fileId('key')] }));
    const abandoned = marked.after(DEV, step('AbandonChange', { change: OTHER_CHANGE }));
    for (const past of [withdrawn, abandoned]) {
      expect(offer(past, { after: marked.size })).toEqual(offer(base));
      expect(leaves(past, 'key')).toBe(true);
    }
    expect(leaves(abandoned.after(DEV, step('ReopenChange', { change: OTHER_CHANGE })), 'key')).toBe(false);
  });

  test('leaves as a new file once a completed change lifts its mark, and its past stays', () => {
    const lifting = { change: THIRD, files: [editedFile('key', 'public', { path: 'open', attributes: [] })] };
    const past = base.completed(marking).completed(lifting);
    expect(leaves(past, 'open')).toBe(true);
    expect(filesSent(past, THIRD)).toMatchObject([{ path: 'open', action: 'create', origin: null }]);
    expect(filesSent(past, CHANGE).map(({ path }) => path)).toEqual(['main.c']);
    expect(pathsOffered(past)).toEqual([['main.c'], ['open']]);
    expect(offer(past)[1].body.revisions[0].depth).toBe(3);
    expect(basesOf(judged(past), offer(past))).toEqual([]);
    expect(pathsOffered(past, { rules: 1 })).toEqual([['main.c']]);
  });

  test('is not named by the removal of a version that a lifted mark still covers', () => {
    const removal = editedFile('key', null, { action: 'remove' });
    const past = base
      .branched()
      .completed({ ...marking, branch: BRANCH })
      .completed({ change: THIRD, files: [removal, newFile('new.c')] })
      .completed({ change: FOURTH, branch: BRANCH, files: [editedFile('key', 'open', { attributes: [] })] });
    expect(filesSent(past, THIRD).map(({ path }) => path)).toEqual(['new.c']);
    expect(pathsOffered(past).filter(Boolean)).toEqual([['main.c'], ['new.c'], ['key']]);
  });

  test('changes the id of a set that takes its reduced one', () => {
    const secret = (path: string) => revision(path, path, { attributes: [['local_source_hide', '1']] });
    const taken = [changeSet([revision('a', 'a'), secret('b')]), changeSet([secret('c')])];
    const ids = taken.map(changeSetId).sort();
    const taking = changeSet([revision('d', 'd')], { needs: ids, takes: ids });
    const [reduced, taker] = offer(staffed().received(taken[0]).received(taken[1]).received(taking));
    expect(taker.body).toMatchObject({ takes: [reduced.id], needs: [reduced.id] });
    expect(taker.id).toBe(changeSetId(taker.body));
  });

  test('has its erasure told only if a peer may have a copy', () => {
    const edit = { change: THIRD, files: [editedFile('key', 'never sent')] };
    const hidden = { change: FOURTH, localOnly: true, files: [newFile('plan')] };
    let past = base.completed(marking).completed(edit).completed(hidden).after(ADMIN, hide());
    const after = past.size;
    for (const text of ['key', 'never sent', 'plan', 'main.c'])
      past = past.after(ADMIN, { type: 'EraseBlob', erased: hashFor(text), reason: REASON });
    expect(offer(past, { after }).map(({ blob }) => blob)).toEqual([hashFor('key'), hashFor('main.c')]);
  });
});

describe('a hidden change', () => {
  const hiding = { change: OTHER_CHANGE, localOnly: true, files: [editedFile('main.c', 'hidden')] };
  const hidden = base.completed(hiding);

  test.each([
    ['an edit', [editedFile('main.c', 'more')]],
    ['a rename', [editedFile('main.c', 'hidden', { path: 'other.c' })]],
    ['a removal', [removedFile('main.c')]],
  ])('holds back %s of its file, open or completed', (_, files) => {
    expect(hiderOf(hidden.developing({ change: THIRD, files }), THIRD)).toBe(OTHER_CHANGE);
    expect(hiderOf(hidden.completed({ change: THIRD, files }), THIRD)).toBe(OTHER_CHANGE);
  });

  test('holds back what is stacked on it or copied from it, and nothing else', () => {
    const open = base.developing(hiding);
    const other = { change: THIRD, files: [newFile('other.c')] };
    expect(hiderOf(open.developing({ ...other, after: OTHER_CHANGE }), THIRD)).toBe(OTHER_CHANGE);
    expect(leaves(open.completed({ ...other, copyOf: OTHER_CHANGE }), 'other.c')).toBe(false);
    expect(hiderOf(open.developing({ ...other, copyOf: CHANGE }), THIRD)).toBeUndefined();
    const reading = [...other.files, editedFile('main.c', 'hidden', { action: 'insulate' })];
    expect(hiderOf(hidden.developing({ change: THIRD, files: reading }), THIRD)).toBeUndefined();
    given(base)
      .when(ADMIN, createChange({ copyOf: UNKNOWN }))
      .thenRefused([{ code: 'not-found', what: 'the change to copy' }]);
  });

  test('holds back an edit that was made on top of it, once it is completed', () => {
    const stacked = { change: THIRD, after: OTHER_CHANGE, files: [editedFile('main.c', 'more')] };
    const past = base.approved(hiding).developing(stacked).integrate(OTHER_CHANGE);
    expect(hiderOf(past, THIRD)).toBe(OTHER_CHANGE);
  });

  test('is traced through the change sets that come later, by one tracer', () => {
    const tracer = new Tracer();
    const later = hidden.completed({ change: THIRD, files: [editedFile('main.c', 'more')] });
    const held = [hidden, later].map(({ state }) => tracer.wayOut(state).hiderOf({ id: THIRD })?.id);
    expect(held).toEqual([undefined, OTHER_CHANGE]);
  });

  test('counts when it is marked after it was completed, and is offered again when that is lifted', () => {
    const later = base.completed({ ...hiding, localOnly: false });
    expect(hiderOf(later, OTHER_CHANGE, [CHANGE])).toBe(CHANGE);
    const marked = later.after(ADMIN, hide());
    expect(offer(marked)).toEqual([]);
    expect(offer(marked.after(ADMIN, hide(CHANGE, false)), { after: marked.size })).toEqual(offer(later));
  });

  test('comes before what rests on it, for a peer that had heard of neither when the mark was lifted', () => {
    const lifted = hidden
      .completed({ change: THIRD, files: [editedFile('main.c', 'more')] })
      .after(ADMIN, hide(OTHER_CHANGE, false));
    const uuids = offer(lifted, { after: hidden.size }).map(({ body }) => body.uuid);
    expect(uuids.slice(-2)).toEqual([OTHER_CHANGE, THIRD]);
  });

  test('could not be marked after it was completed under rules version 1', () => {
    expect(staffed({ rules: 1 }).completed().decide(ADMIN, hide())).toMatchObject({ ok: false });
    expect(staffed().completed().decide(ADMIN, hide())).toMatchObject({ ok: true });
  });

  test('is in a tree until its file is put back exactly, or replaced', () => {
    const next = (file) => hidden.completed({ change: THIRD, files: [file] });
    expect(leaves(next(editedFile('main.c', 'more')), 'main.c')).toBe(false);
    expect(leaves(next(editedFile('main.c', 'main.c')), 'main.c')).toBe(true);
    const replacement = newFile('main.c', 'new', { file: fileId('new') });
    const replaced = next(removedFile('main.c')).completed({ change: FOURTH, files: [replacement] });
    expect(leaves(replaced, 'main.c')).toBe(true);
    expect(wayOutOf(replaced).withheld.removals).toEqual([]);
  });

  test('is followed through the time when its file was local-only', () => {
    const past = base
      .completed(marking)
      .completed({ change: THIRD, localOnly: true, files: [editedFile('key', 'hidden')] })
      .completed({ change: FOURTH, files: [editedFile('key', 'hidden and more')] })
      .completed({ change: UNKNOWN, files: [editedFile('key', 'hidden and more', { attributes: [] })] });
    expect(hiderOf(past, UNKNOWN)).toBe(THIRD);
  });

  test('on a branch holds back the end of that branch, with its removals', () => {
    const files = [removedFile('main.c')];
    const past = base
      .branched()
      .completed({ ...hiding, branch: BRANCH, files })
      .ended(BRANCH);
    expect(hiderOf(past, BRANCH)).toBe(OTHER_CHANGE);
    expect(wayOutOf(past).withheld.removals.map(({ change, path }) => [change, path])).toEqual([
      [OTHER_CHANGE, 'main.c'],
      [BRANCH, 'main.c'],
    ]);
  });

  test('that stands for a branch hides the branch, and the names of its deltas', () => {
    const past = base
      .branched()
      .completed({ change: OTHER_CHANGE, branch: BRANCH, files: [newFile('b')] })
      .after(ADMIN, { type: 'NameDelta', branch: BRANCH, delta: 1, label: 'v1', overwrite: false })
      .after(ADMIN, hide(BRANCH));
    expect(offer(past)).toEqual(offer(base));
    expect(wayOutOf(past).withheld.branches).toMatchObject([{ branch: BRANCH }]);
  });

  test('has its UUID left out of lists, and leaves when an administrator includes it', () => {
    expect(wayOutOf(hidden).uuidsAmong([CHANGE, OTHER_CHANGE])).toEqual([CHANGE]);
    const marked = hidden.completed({ ...marking, change: THIRD });
    const including = wayOutOf(marked).includingHidden();
    expect(['main.c', 'key'].map((path) => including.letsOut(inBaseline(marked, path)))).toEqual([true, false]);
  });
});

describe('the events that are posted', () => {
  const posted = (past, type: string, fields = {}) =>
    new EventFilter(judged(past)).leaving({ ...past.last(type), ...fields }, past.size);
  const mixed = base.completed({ ...marking, files: [...marking.files, newFile('new.c')] });
  const remark = { type: 'CommentAdded', change: CHANGE, text: TEXT, place: null };
  const failure = { type: 'IntegrationFailed', change: THIRD, reason: REASON };
  const filtered = (past, event) => new EventFilter(judged(past)).leaving(event, past.size);
  const withOpen = (past) => past.developing({ change: THIRD, files: [newFile('open.c')] });

  test('name no local file', () => {
    expect(posted(mixed, 'FileModified')).toBeUndefined();
    expect(posted(mixed, 'FileCreated')).toMatchObject({ path: 'new.c' });
    expect(posted(mixed, 'ChangeSetRecorded')).toMatchObject({
      local: [],
      changeSet: { revisions: [{ path: 'new.c' }] },
    });
    expect(posted(mixed, 'BaselineAdvanced').advances).toMatchObject([{ file: fileId('new.c') }]);
    const withdrawn = base
      .developing(marking)
      .after(DEV, editFiles([], { change: OTHER_CHANGE, drop: [fileId('key')] }));
    expect(posted(withdrawn, 'FileWithdrawn')).toBeUndefined();
  });

  test('go as they are when nothing is marked, and not at all for a hidden branch or its receipts', () => {
    const set = changeSet([revision('a', 'a')]);
    const past = base
      .received(set, [receiptFor(set)])
      .branched()
      .after(ADMIN, { type: 'NameDelta', branch: TRUNK, delta: 1, label: 'v1', overwrite: false })
      .after(ADMIN, { type: 'EraseBlob', erased: hashFor('key'), reason: REASON })
      .developing({ change: THIRD, files: [newFile('b')] })
      .after(DEV, editFiles([], { change: THIRD, drop: [fileId('b')] }));
    for (const type of ['ReceiptsAdded', 'BranchOpened', 'DeltaNamed', 'BlobErased', 'FileWithdrawn', 'DevelopBegun'])
      expect(posted(past, type), type).toEqual(past.last(type));
    const hidden = past.after(ADMIN, hide(BRANCH)).after(ADMIN, hide(changeFor(set)));
    for (const type of ['ReceiptsAdded', 'BranchOpened']) expect(posted(hidden, type), type).toBeUndefined();
  });

  test('name no earlier name of a file that an open change marks', () => {
    const renaming = [
      editedFile('key', 'key', { path: 'moved', attributes: LOCAL_ONLY }),
      newFile('new', 'new', { attributes: LOCAL_ONLY }),
    ];
    const past = base.developing({ change: OTHER_CHANGE, files: renaming });
    const results = ['key', 'moved', 'new', 'main.c'].map((path) => ({ path }));
    expect(filtered(past, { type: 'TestsRecorded', change: CHANGE, results }).results).toEqual([{ path: 'main.c' }]);
  });

  test('quote no remark or output that may show one', () => {
    expect(filtered(base, remark)).toEqual(remark);
    expect(filtered(mixed, remark)).toBeUndefined();
    expect(filtered(withOpen(mixed), { ...remark, change: THIRD, place: { path: 'key' } })).toBeUndefined();
    expect(filtered(mixed, { type: 'ReviewFailed', change: CHANGE, reason: REASON }).reason).toBeUndefined();
    expect(filtered(withOpen(base), failure).reason).toBe(REASON);
    expect(filtered(withOpen(mixed), failure).reason).toBeUndefined();
  });

  test('tell nothing of a hidden change, not even the names of its tests', () => {
    const past = base
      .completed({ change: OTHER_CHANGE, localOnly: true, files: [newFile('plan'), editedFile('main.c', 'more')] })
      .after(ADMIN, { type: 'NameDelta', branch: TRUNK, delta: 2, label: 'plan', overwrite: false })
      .after(ADMIN, { type: 'EraseBlob', erased: hashFor('plan'), reason: REASON });
    for (const type of ['ChangeCreated', 'BaselineAdvanced', 'DeltaNamed', 'BlobErased'])
      expect(posted(past, type), type).toBeUndefined();
    const run = { type: 'TestsRecorded', change: CHANGE, results: [{ path: 'plan' }, { path: 'main.c' }] };
    expect(filtered(past, run).results).toEqual([{ path: 'main.c' }]);
  });
});
