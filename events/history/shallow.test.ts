import { describe, expect, test } from 'vitest';
import { editFiles, importChange, importedFile, newFile, passReview, step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN, DEV, fileId, hashFor, INTEGRATOR, REVIEWER, SITE, TRUNK } from '../../test/support/rules/names.js';
import { changeFor, changeSet, followUp, receiptFor, receive, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeFiles, ownHeads } from '../model/tables.js';
import { leavingSet } from '../way-out/change-sets.js';
import { Tracer } from '../way-out/withheld.js';
import { leadsTo, nearestCommonAncestors } from './ancestry.js';
import { lacksHistory } from './dependencies.js';
import { changeSetId, revisionId } from './revision.js';
import { treeHashOf } from './tree-hash.js';

const first = changeSet([revision('a.c', 'one')]);
const second = followUp(first, 'two');
const third = followUp(second, 'three');
const [one, two, three] = [first, second, third].map(({ revisions }) => revisions[0]);
const shallow = { ...two, depth: 2 };
const startedFrom = (sent) => staffed().imported([importedFile('a.c', 'two', { sent })]);
const headsIn = (past) => ownHeads.need(past.state, TRUNK, fileId('a.c')).heads;

describe('a file that arrives as a shallow revision', () => {
  test("has the sender's revision as its head, and may be sent on", () => {
    const past = startedFrom(shallow);
    expect(headsIn(past)).toEqual([revisionId(two)]);
    const { id, changeSet: recorded } = past.last('ChangeSetRecorded');
    expect(leavingSet(past.state, new Tracer().wayOut(past.state), id)).toEqual({ id, body: recorded });
    expect(lacksHistory(past.state, id, recorded)).toBe(true);
  });

  test('passes the gates, with an edit as its child', () => {
    const past = staffed().completed({ files: [newFile('a.c', 'edited', { file: fileId('a.c'), sent: shallow })] });
    expect(past.last('ChangeSetRecorded').changeSet.revisions).toMatchObject([shallow, { parents: [revisionId(two)] }]);
  });

  test('is an ordinary revision if its parents are here', () => {
    const past = staffed()
      .imported([importedFile('a.c', 'one')])
      .imported([importedFile('a.c', 'two', { sent: shallow })]);
    const { id, changeSet: recorded } = past.last('ChangeSetRecorded');
    expect(recorded.revisions).toEqual([two]);
    expect(lacksHistory(past.state, id, recorded)).toBe(false);
  });

  test('needs its depth to lack a parent, and must be of that file', () => {
    const fault = 'names a revision that is not its own';
    given(staffed().developing())
      .when(DEV, editFiles([newFile('a.c', 'two', { file: fileId('a.c'), sent: two })]))
      .thenRefused([{ code: 'bad-file', path: 'a.c', fault }]);
    given(staffed().imported([importedFile('a.c', 'one')]))
      .when(
        ADMIN,
        importChange([importedFile('b.c', 'two', { sent: { ...shallow, path: 'b.c', file: fileId('b.c') } })]),
      )
      .thenRefused([{ code: 'bad-file', path: 'b.c', fault }]);
  });

  test.each([
    [2, true],
    [999_999_999, true],
    [1, false],
  ])('with the depth %i, descends from a parent that arrives later: %s', (depth, descends) => {
    const { state } = startedFrom({ ...two, depth }).received(first);
    expect(leadsTo(state, revisionId(one), [revisionId(two)])).toBe(descends);
    expect(nearestCommonAncestors(state, [revisionId(one)], [revisionId(two)])).toEqual(
      descends ? [revisionId(one)] : [],
    );
  });
});

describe('a change set that needs one which is not here', () => {
  test('goes in on trust if its parents are here', () => {
    const past = startedFrom(shallow)
      .trusting()
      .received(third, [receiptFor(third, { tree: treeHashOf([three]) })]);
    expect(past.baseline()).toEqual({ 'a.c': hashFor('three') });
    expect(lacksHistory(past.state, changeSetId(third), third)).toBe(true);
  });

  test('is refused under rules version 1, or if it takes that one', () => {
    const refusal = [{ code: 'missing-dependency', needs: changeSetId(first) }];
    const files = [importedFile('a.c', 'one')];
    given(staffed({ rules: 1 }).imported(files))
      .when(SITE, receive(second))
      .thenRefused(refusal);
    given(staffed().imported(files))
      .when(SITE, receive({ ...second, takes: second.needs }))
      .thenRefused(refusal);
  });

  test.each([[second.needs], [[]]])('waits for the review of the one that wrote its parent (needs %j)', (needs) => {
    const later = { ...second, needs };
    const past = staffed()
      .received(changeSet([one, revision('b.c', 'b')]))
      .received(later)
      .after(REVIEWER, passReview({ change: changeFor(later) }));
    given(past)
      .when(INTEGRATOR, step('BeginIntegrate', { change: changeFor(later) }))
      .thenRefused([{ code: 'waits-for', change: 10 }]);
  });

  test('does not wait for a second copy of a parent that it has from its needs', () => {
    const past = staffed()
      .received(changeSet([one, revision('b.c', 'b')]))
      .received(first)
      .received(second);
    expect(past.waiting().at(-1).needs).toEqual([changeSetId(first)]);
  });
});

describe('a received shallow revision', () => {
  test('is reviewed against the baseline', () => {
    const set = changeSet([{ ...three, depth: 3 }]);
    const past = staffed()
      .imported([importedFile('a.c', 'one')])
      .received(set);
    expect(changeFiles.need(past.state, changeFor(set))).toMatchObject([
      { action: 'modify', origin: { blob: hashFor('one') } },
    ]);
  });

  test('cannot hide behind its own parent', () => {
    given(staffed())
      .when(SITE, receive(changeSet([shallow, one])))
      .thenRefused([{ code: 'missing-dependency', needs: revisionId(one) }]);
  });
});
