import { describe, expect, test } from 'vitest';
import { editedFile, importedFile, newFile, passReview } from '../../test/support/rules/commands.js';
import { BRANCH, CHANGE, fileId, hashFor, REVIEWER, SUB_BRANCH, uuidFor } from '../../test/support/rules/names.js';
import { changeFor } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeFiles } from '../model/tables.js';
import { conflictsAmong, resolving, undoing } from '../replication/resolution.js';

const onBranch = { branch: BRANCH };
const siteWith = (rules: number) =>
  staffed({ rules })
    .imported([importedFile('a.c', 'trunk'), importedFile('b.c', 'trunk')])
    .branched()
    .imported([importedFile('a.c', 'branch')], onBranch);
const shared = siteWith(2);

const transparent = editedFile('a.c', 'trunk', { action: 'transparent' });
const after = (past, name: string, files, fields = {}) =>
  past.completed({ ...onBranch, change: uuidFor(name), files, ...fields });
const lastSet = (past) => past.last('ChangeSetRecorded').changeSet;
const taking = (past, set) =>
  past
    .received(set)
    .after(REVIEWER, passReview({ change: changeFor(set) }))
    .integrate(changeFor(set));
const conflictsOn = (past, set) => {
  const { state, oracle } = past.received(set);
  return conflictsAmong(state, past.received(set).waiting(), oracle.merge).flatMap(({ conflicts }) => conflicts);
};
const followsTrunk = (past, branch = BRANCH) =>
  past.imported([importedFile('a.c', 'later')]).baseline(branch)['a.c'] === hashFor('later');

const cleared = after(shared, 'transparent', [transparent]);
const edited = after(shared, 'edit', [editedFile('a.c', 'edit')]);

describe('a file is made transparent while another site', () => {
  test('edits other lines: both get the merge', () => {
    for (const [here, there] of [
      [cleared, edited],
      [edited, cleared],
    ])
      expect(taking(here.merging('branch', 'trunk', 'edit', 'both'), lastSet(there)).baseline(BRANCH)['a.c']).toBe(
        hashFor('both'),
      );
  });

  test('edits the same lines, or removes it: both show a conflict', () => {
    const removed = after(shared, 'removal', [editedFile('a.c', null, { action: 'remove' })]);
    for (const [other, kind] of [
      [edited, 'text'],
      [removed, 'remove-edit'],
    ]) {
      expect(conflictsOn(cleared, lastSet(other))).toEqual([{ kind, path: 'a.c', file: fileId('a.c') }]);
      expect(conflictsOn(other, lastSet(cleared))).toEqual([{ kind, path: 'a.c', file: fileId('a.c') }]);
    }
  });

  test('makes it transparent too: it follows the parent', () => {
    const twice = after(shared.imported([importedFile('a.c', 'newer')]), 'again', [transparent]);
    expect(followsTrunk(taking(twice, lastSet(cleared)))).toBe(true);
  });

  test('makes it transparent and then edits it: the edit stays', () => {
    const reedited = after(after(shared, 'again', [transparent]), 'edit', [editedFile('a.c', 'edit')]);
    expect(taking(reedited, lastSet(cleared)).baseline(BRANCH)['a.c']).toBe(hashFor('edit'));
  });

  test("ends the branch: both undo the branch's edit in the parent", () => {
    const ended = shared.ended(BRANCH);
    const merging = (past) => past.merging('branch', 'branch', 'trunk', 'trunk');
    expect(taking(merging(ended), lastSet(cleared)).baseline()['a.c']).toBe(hashFor('trunk'));
    expect(taking(merging(cleared), lastSet(ended)).baseline()['a.c']).toBe(hashFor('trunk'));
  });
});

test('a later edit at the same site needs no merge', () => {
  const past = after(cleared, 'edit', [editedFile('a.c', 'edit')]);
  expect(past.last('BaselineAdvanced').advances).toEqual([
    { file: fileId('a.c'), heads: [expect.any(String)], writer: uuidFor('edit') },
  ]);
});

test("ending the branch leaves the parent's version with its edit number and writer", () => {
  const before = after(cleared, 'other', [newFile('c.c')]).imported([importedFile('a.c', 'later')]);
  const { blob, edit, writer } = before.created().baseFile('a.c');
  expect(before.ended(BRANCH).created().baseFile('a.c')).toMatchObject({ blob, edit, writer });
});

test('a parent that only inherits the file still follows its own parent after the end', () => {
  const inner = { branch: SUB_BRANCH };
  const past = staffed()
    .imported([importedFile('a.c', 'trunk')])
    .branched()
    .branched({ ...inner, parent: BRANCH })
    .imported([importedFile('a.c', 'inner'), importedFile('c.c', 'inner')], inner)
    .imported([], { ...inner, transparent: [fileId('a.c')] });
  expect(followsTrunk(past.ended(SUB_BRANCH))).toBe(true);
});

test('a reviewer at another site is shown that the file becomes transparent', () => {
  const set = lastSet(cleared);
  expect(changeFiles.get(shared.received(set).state, changeFor(set))).toMatchObject([
    { path: 'a.c', action: 'transparent' },
  ]);
});

test('the file stays transparent through the resolution of another conflict, and through a decline', () => {
  const theirs = after(shared, 'theirs', [transparent, editedFile('b.c', 'theirs')]);
  const conflicted = after(shared, 'ours', [editedFile('b.c', 'ours')]).received(lastSet(theirs));
  const declining = cleared.received(lastSet(edited));
  for (const [past, propose] of [
    [conflicted, resolving],
    [declining, undoing],
  ]) {
    const files = propose(past.state, BRANCH, past.waiting(), past.oracle.merge).map(({ edit }) => edit);
    const takes = past.waiting().map(({ change }) => change.id);
    expect(followsTrunk(past.completed({ ...onBranch, change: CHANGE, files, takes }))).toBe(true);
  }
});

test('the first release and this one take the transparent files of each other', () => {
  const old = after(siteWith(1), 'transparent', [transparent]);
  expect(lastSet(old).revisions).toEqual([]);
  expect(followsTrunk(taking(shared, lastSet(old)))).toBe(true);
  const taken = taking(siteWith(1), lastSet(cleared));
  expect(followsTrunk(taken)).toBe(true);
  const next = lastSet(after(cleared, 'edit', [editedFile('a.c', 'edit')]));
  expect(taking(taken, next).baseline(BRANCH)['a.c']).toBe(hashFor('edit'));
});
