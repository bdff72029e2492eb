import { describe, expect, test } from 'vitest';
import { importedFile } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { BRANCH, CHANGE, fileId, hashFor, SITE, TEXT, TRUNK } from '../../test/support/rules/names.js';
import { changeFor, changeSet, followUp, receiptFor, receive, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { treeFileOn } from '../history/advance.js';
import { changeSetId, revisionId } from '../history/revision.js';
import { wasAbsorbed } from '../model/lookups.js';
import { branches, tips } from '../model/tables.js';
import { absorbable, withEndedBranches } from '../replication/absorbable.js';

const first = changeSet([revision('a.c', 'one')]);
const second = followUp(first, 'two');
const third = followUp(second, 'three');
const created = changeSet([revision('old.c', 'old')]);
const removed = followUp(created, null);
const history = [first, created, second, removed];

const sent = { ...second.revisions[0], depth: 2 };
const start = (settings = {}, file = importedFile('a.c', 'two', { sent })) =>
  staffed(settings).imported([file], { number: 10 });
const holding = (past, sets) => sets.reduce((now, set) => now.after(SITE, { ...receive(set), held: true }), past);
const baselineOf = (past) => past.last('ChangeImported').change;

const absorb = (sets) => (past) => ({
  type: 'AbsorbChangeSets',
  branch: TRUNK,
  absorbed: sets.map((set) => ({ change: changeFor(set), into: baselineOf(past) })),
});

/** The change sets that the site would choose, which the rule must then allow. */
function chosen(past, named) {
  const holders = new Map(named.map((set) => [changeSetId(set), baselineOf(past)]));
  const candidates = withEndedBranches(past.waiting(), holders);
  const sets = absorbable(past.state, TRUNK, candidates, past.oracle.merge).map(({ set }) => set);
  expect(past.decide(SITE, absorb(sets)(past)).refusals).toBeUndefined();
  return sets;
}

describe('absorbing', () => {
  test('the history of a baseline leaves nothing waiting, and makes no delta', () => {
    const before = holding(start(), history);
    expect(chosen(before, history)).toEqual(history);
    const past = before.after(SITE, absorb(history));
    expect(past.waiting()).toEqual([]);
    expect(tips.need(past.state, TRUNK)).toEqual(tips.need(before.state, TRUNK));
    expect(history.map((set) => wasAbsorbed(past.state, changeSetId(set)))).toEqual([true, true, true, true]);
  });

  test('a file gets the new head, and keeps its edit number and writer', () => {
    const before = holding(start({}, importedFile('a.c', 'two')), [first, second]);
    const old = treeFileOn(before.state, TRUNK, fileId('a.c'));
    const past = before.after(SITE, absorb([first, second]));
    const heads = [...old.heads, revisionId(sent)].sort();
    expect(treeFileOn(past.state, TRUNK, fileId('a.c'))).toEqual({ ...old, heads });
  });

  test.each([false, true])('the numbers of held changes are used again (skipping unlucky ones: %s)', (skipUnlucky) => {
    const past = start({ newTestRequired: true, reuseChangeNumbers: false, skipUnlucky });
    expect(holding(past, history).after(SITE, absorb(history)).created().row().number).toBe(11);
    expect(
      past
        .received(first)
        .after(SITE, absorb([first]))
        .created()
        .row().number,
    ).toBe(12);
  });

  test('a held change set does not go in on trust as it arrives', () => {
    given(start().trusting())
      .when(SITE, { ...receive(created, [receiptFor(created, { review: 'imported' })]), held: true })
      .thenEventTypes(['ChangeSetRecorded', 'ReceiptsAdded', 'ChangeReceived']);
  });

  test('no file may change', () => {
    const past = holding(start(), [...history, third]);
    for (const sets of [[created], [first, second, third]])
      given(past)
        .when(SITE, absorb(sets))
        .thenRefused([{ code: 'other-tree' }]);
    expect(chosen(past, [...history, third])).toEqual(history);
  });

  test('a conflict is not absorbed', () => {
    const rival = followUp(first, 'rival');
    const past = holding(start(), [first, rival]).merging('one', 'two', 'rival', null);
    given(past)
      .when(SITE, absorb([first, rival]))
      .thenRefused([{ code: 'conflict', conflict: { kind: 'text', path: 'a.c', file: fileId('a.c') } }]);
    expect(chosen(past, [first, rival])).toEqual([first]);
  });

  test('a waiting change set cannot be cancelled by one that undoes it', () => {
    const undo = followUp(third, 'two');
    const past = holding(start(), [third, undo]);
    given(past)
      .when(SITE, absorb([undo]))
      .thenRefused([{ code: 'waits-for', change: 11 }]);
    expect(chosen(past, [undo])).toEqual([]);
  });

  test('a change set with a file that the baseline left out holds back only what rests on its new revisions', () => {
    const mixed = changeSet([...first.revisions, ...created.revisions, revision('hidden.c', 'h')]);
    const all = [mixed, second, removed];
    expect(chosen(holding(start(), all), all)).toEqual([second]);
  });

  test('a long history that never matches is left whole', () => {
    const all = [third];
    for (let edit = 0; edit < 20; edit++) all.push(followUp(all.at(-1), `edit ${edit}`));
    expect(chosen(holding(start(), all), all)).toEqual([]);
  });

  test('it takes waiting changes, once each, into completed ones', () => {
    const past = holding(start(), [first]).created();
    const waiting = [{ code: 'not-found', what: 'the waiting change' }];
    given(past)
      .when(SITE, absorb([second]))
      .thenRefused(waiting);
    given(past.after(SITE, absorb([first])))
      .when(SITE, absorb([first]))
      .thenRefused(waiting);
    given(past)
      .when(SITE, absorb([first, first]))
      .thenRefused([{ code: 'malformed', detail: 'it names a change, or ends a branch, twice' }]);
    given(past)
      .when(SITE, { ...absorb([])(past), absorbed: [{ change: changeFor(first), into: CHANGE }] })
      .thenRefused([{ code: 'not-found', what: 'the completed change that holds its work' }]);
  });
});

describe('a branch that ended before the baseline', () => {
  const opened = {
    type: 'ReceiveBranch',
    branch: BRANCH,
    parent: TRUNK,
    number: 1,
    details: TEXT,
    brief: TEXT,
    pinned: null,
  };
  const onBranch = { ...first, branch: BRANCH };
  const ending = followUp(onBranch, 'two', { endsBranch: BRANCH });
  const received = holding(start().after(SITE, opened), [onBranch, ending]);

  test('is absorbed with the change set that ends it', () => {
    expect(chosen(received, [ending])).toEqual([onBranch, ending]);
    const past = received.after(SITE, absorb([onBranch, ending]));
    expect(branches.need(past.state, BRANCH).status).toBe('ended');
    expect(past.baseline()).toEqual({ 'a.c': hashFor('two') });
  });

  test('is absorbed whole or not at all', () => {
    given(received)
      .when(SITE, absorb([onBranch]))
      .thenRefused([{ code: 'not-found', what: 'the waiting change' }]);
    given(received)
      .when(SITE, absorb([ending]))
      .thenRefused([{ code: 'branch-busy', open: 1 }]);
    expect(chosen(received.created({ branch: BRANCH }), [ending])).toEqual([]);
  });

  test("is never one of this site's own", () => {
    expect(chosen(holding(start().branched(), [onBranch, ending]), [ending])).toEqual([]);
  });
});
