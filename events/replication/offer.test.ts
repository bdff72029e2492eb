import { describe, expect, test } from 'vitest';
import { editedFile, importedFile, LOCAL_ONLY, newFile } from '../../test/support/rules/commands.js';
import {
  ADMIN,
  BRANCH,
  DEV,
  hashFor,
  INTEGRATOR,
  keyFor,
  OTHER_CHANGE,
  PEER_KEY,
  REASON,
  REVIEWER,
  SITE_KEY,
  TEXT,
  TRUNK,
  WRONG_HASH,
} from '../../test/support/rules/names.js';
import { changeSet, receiptFor, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId } from '../history/revision.js';
import { openReceipt } from '../rules/receipts.js';
import { Tracer } from '../way-out/withheld.js';
import { blobsOf, offerOf, unconfirmedAfter } from './offer.js';

const peer = PEER_KEY.publicKey;
const outboxOf = ({ state }) => ({ state, wayOut: new Tracer().wayOut(state) });
const offer = (past, asked = {}) =>
  offerOf(outboxOf(past), SITE_KEY, { peer, after: 0, size: past.size, full: false, ...asked });
const theirs = changeSet([revision('peer.c', 'theirs')]);
const completed = staffed().completed();
const mine = completed.last('ChangeSetRecorded');

describe('change sets', () => {
  test("a completed change goes with this site's signed receipt, and an open one stays", () => {
    const { items, upTo } = offer(completed);
    expect(items).toMatchObject([{ kind: 'change-set', id: mine.id, body: mine.changeSet }]);
    expect(items[0].receipts.map(openReceipt)).toMatchObject([
      {
        site: SITE_KEY.publicKey,
        changeSet: mine.id,
        tree: completed.last('BaselineAdvanced').tree,
        review: 'passed',
        built: true,
        people: [{ role: 'developer' }, { role: 'reviewer' }, { role: 'integrator' }],
      },
    ]);
    expect(upTo).toBe(completed.size);
    expect(offer(staffed().approved()).items).toEqual([]);
  });

  test('only the records that were asked for are covered', () => {
    const longer = completed.received(theirs);
    const idsIn = (asked) => offer(longer, asked).items.map(({ id }) => id);
    expect(idsIn({ after: completed.size })).toEqual([changeSetId(theirs)]);
    expect(idsIn({ size: completed.size })).toEqual([mine.id]);
  });

  test('what came from a third site is passed on, integrated or not', () => {
    const receipt = receiptFor(theirs, { key: keyFor('third site') });
    expect(offer(staffed().received(theirs, [receipt])).items).toEqual([
      { kind: 'change-set', id: changeSetId(theirs), body: theirs, receipts: [receipt] },
    ]);
  });

  test('a peer gets its own change set and receipt back only when it asks for everything', () => {
    const receipts = [receiptFor(theirs)];
    const past = staffed().received(theirs, receipts);
    expect(offer(past).items).toEqual([{ kind: 'change-set', id: changeSetId(theirs), receipts: [] }]);
    expect(offer(past, { full: true }).items).toEqual([
      { kind: 'change-set', id: changeSetId(theirs), body: theirs, receipts },
    ]);
  });

  test('a site sends no receipt of its own for history that it took as imported', () => {
    const past = staffed()
      .trusting()
      .received(theirs, [receiptFor(theirs, { review: 'imported', built: false })]);
    expect(past.baseline()).toEqual({ 'peer.c': hashFor('theirs') });
    expect(offer(past).items).toMatchObject([{ receipts: [] }]);
  });

  test('a long page ends between two records', () => {
    const many = Array.from({ length: 4000 }, (_, index) => importedFile(`${index % 50}/${index}.c`, 'text'));
    const large = staffed().imported(many);
    expect(offer(large.imported([importedFile('later.c', 'later')]))).toMatchObject({
      items: [{ kind: 'change-set' }],
      upTo: large.size,
    });
  });
});

describe('local work', () => {
  test('a local-only change stays, and so does a change that rests on it', () => {
    const resting = { change: OTHER_CHANGE, files: [editedFile('main.c', 'more')] };
    expect(offer(staffed().completed({ localOnly: true }).completed(resting)).items).toEqual([]);
    expect(
      offer(
        staffed()
          .imported([importedFile('main.c', 'one')], { localOnly: true })
          .completed(resting),
      ).items,
    ).toEqual([]);
  });

  test('a local-only file is left out of its change set', () => {
    const past = staffed().completed({
      files: [
        newFile('main.c'),
        newFile('secret.c', 'secret', { attributes: LOCAL_ONLY }),
        newFile('other.c', 'other', { attributes: [['owner', 'ann']] }),
      ],
    });
    expect(offer(past).items[0].body.revisions.map(({ path }) => path)).toEqual(['main.c', 'other.c']);
    expect(past.baseline()).toHaveProperty(['secret.c']);
  });
});

test('branches, names of deltas and erasures are told in order, with the blobs that they need', () => {
  const { tree } = completed.last('BaselineAdvanced');
  const brief = hashFor('stable');
  const past = completed
    .branched({ brief, fromDelta: 1 })
    .after(ADMIN, { type: 'NameDelta', branch: TRUNK, delta: 1, label: 'v1', overwrite: false })
    .after(ADMIN, { type: 'EraseBlob', erased: WRONG_HASH, reason: REASON });
  expect(offer(past, { after: completed.size }).items).toEqual([
    { kind: 'branch', id: BRANCH, parent: TRUNK, number: 1, brief, pinned: tree },
    { kind: 'name', branch: TRUNK, label: 'v1', tree },
    { kind: 'erasure', blob: WRONG_HASH },
  ]);
  expect([...blobsOf(offer(past).items)]).toEqual([
    TEXT,
    hashFor('main.c'),
    ...[DEV, REVIEWER, INTEGRATOR].map(hashFor),
    brief,
  ]);
});

test('the lag counts the change sets that the peer has given no receipt for', () => {
  const past = completed.received(theirs, [receiptFor(theirs)]).imported([importedFile('later.c', 'later')]);
  expect([...unconfirmedAfter(outboxOf(past), peer, 0, past.size)].filter(Boolean)).toHaveLength(2);
  expect([...unconfirmedAfter(outboxOf(past), peer, 0, completed.size)].filter(Boolean)).toHaveLength(1);
});
