import { expect, test } from 'vitest';
import { passReview, step } from '../../test/support/rules/commands.js';
import { hashFor, REASON, REVIEWER, SITE } from '../../test/support/rules/names.js';
import { changeFor, changeSet, followUp, receiptFor, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { treeHashOf } from '../history/tree-hash.js';
import { settle } from './settle.js';

const first = changeSet([revision('a.c', 'one')]);
const second = followUp(first, 'two');
const third = followUp(second, 'three');
const builtAlone = (set, record) => [receiptFor(set, { tree: treeHashOf(set.revisions), record })];

/** Runs each batch of commands up to its first refusal, as the site does. */
function settled(start) {
  let past = start;
  const steps = settle(() => past.state, past.changeIds());
  let batch = steps.next();
  while (!batch.done) {
    let taken = 0;
    for (const command of batch.value) {
      if (!past.decide(SITE, command).ok) break;
      past = past.after(SITE, command);
      taken++;
    }
    batch = steps.next(taken);
  }
  return past;
}

const waitingIn = (past) => past.waiting().map(({ set, change }) => [set, change.state]);

test('a backlog goes in, in order, once its sender is trusted', () => {
  const backlog = staffed().created().received(first, builtAlone(first, 1)).received(second, builtAlone(second, 2));
  expect(settled(backlog).size).toBe(backlog.size);
  expect(settled(backlog.trusting()).baseline()).toEqual({ 'a.c': hashFor('two') });
});

test('change sets that the sender integrated together go in together', () => {
  const together = { tree: treeHashOf(third.revisions), record: 7 };
  const past = settled(
    staffed()
      .received(first, [receiptFor(first, together)])
      .received(second, [receiptFor(second, together)])
      .received(third, [receiptFor(third, together)])
      .trusting(),
  );
  expect(past.last('BaselineAdvanced')).toMatchObject({ delta: 1, changes: [first, second, third].map(changeFor) });
});

test('one whose tree nobody built waits for an integrator, and holds back no other', () => {
  const unrelated = changeSet([revision('b.c', 'b')]);
  const past = settled(
    staffed()
      .received(first, [receiptFor(first)])
      .received(unrelated, builtAlone(unrelated, 2))
      .trusting(),
  );
  expect(waitingIn(past)).toEqual([[first, 'awaiting_integration']]);
});

test('one that was failed here stays down, with all that rests on it', () => {
  const backlog = staffed()
    .received(first, builtAlone(first, 1))
    .received(second, builtAlone(second, 2))
    .received(third, builtAlone(third, 3));
  const past = settled(
    backlog.after(REVIEWER, step('FailReview', { change: changeFor(first), reason: REASON })).trusting(),
  );
  expect(waitingIn(past)).toEqual([
    [first, 'being_reviewed'],
    [second, 'awaiting_integration'],
    [third, 'awaiting_integration'],
  ]);
});

test('one that was reviewed here, and that no trusted site built, waits for an integrator', () => {
  const past = staffed()
    .received(first, builtAlone(first, 1))
    .after(REVIEWER, passReview({ change: changeFor(first) }));
  expect(waitingIn(settled(past))).toEqual([[first, 'awaiting_integration']]);
});
