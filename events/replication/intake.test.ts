import { expect, test } from 'vitest';
import { importedFile } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { BRANCH, SITE, TEXT, TRUNK, UNKNOWN, WRONG_HASH } from '../../test/support/rules/names.js';
import { changeSet, receiptFor, receive, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId } from '../history/revision.js';
import { branchCommand, intakeOf, lacksAny, nameCommands } from './intake.js';

const set = changeSet([revision('peer.c', 'theirs')]);
const [first, second] = [1, 2].map((record) => receiptFor(set, { record }));
const whole = { kind: 'change-set', id: changeSetId(set), body: set, receipts: [first, second] };
const withoutBody = { ...whole, body: undefined };
const project = staffed().imported([importedFile('a.c', 'one')]);
const { tree } = project.last('BaselineAdvanced');

test('a new change set is received, and of a known one only the new receipts', () => {
  expect(intakeOf(project.state, [{ kind: 'erasure', blob: TEXT }, whole])).toEqual([receive(set, [first, second])]);
  expect(intakeOf(project.received(set, [first]).state, [whole])).toEqual([
    { type: 'ReceiveReceipts', receipts: [second] },
  ]);
});

test('an unknown change set that came without its body is lacking', () => {
  expect(intakeOf(project.state, [withoutBody])).toEqual([]);
  expect(lacksAny(project.state, [withoutBody])).toBe(true);
  expect(lacksAny(project.received(set).state, [withoutBody])).toBe(false);
});

test('a branch appears once its parent, and the tree that it is pinned to, are here', () => {
  const commandFor = (fields) =>
    branchCommand(project.state, {
      kind: 'branch',
      id: BRANCH,
      parent: TRUNK,
      number: 3,
      brief: TEXT,
      pinned: null,
      ...fields,
    });
  given(project)
    .when(SITE, commandFor({}))
    .thenEventsLike([{ branch: BRANCH, number: 3, pinnedAt: null }, {}]);
  given(project)
    .when(SITE, commandFor({ pinned: tree }))
    .thenEventsLike([{ pinnedAt: project.size }, {}]);
  expect(commandFor({ parent: UNKNOWN })).toBeUndefined();
  expect(commandFor({ pinned: WRONG_HASH })).toBeUndefined();
});

test("a delta's name is given wherever its tree has been, and never moved", () => {
  const note = { kind: 'name', branch: TRUNK, label: 'v1', tree };
  const name = { type: 'NameDelta', branch: TRUNK, label: 'v1', delta: 1, overwrite: false };
  const later = project.imported([importedFile('a.c', 'two')]);
  const clashing = { ...note, tree: later.last('BaselineAdvanced').tree };
  expect(nameCommands(later.state, [note, { ...note, tree: WRONG_HASH }, { kind: 'erasure', erased: TEXT }])).toEqual([
    name,
  ]);
  expect(nameCommands(later.after(SITE, name).state, [note, clashing])).toEqual([]);
});
