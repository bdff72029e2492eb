import { describe, expect, test } from 'vitest';
import { importedFile, passReview } from '../../test/support/rules/commands.js';
import { BRANCH, fileId, hashFor, REVIEWER, TRUNK, UNKNOWN } from '../../test/support/rules/names.js';
import { changeFor, changeSet, followUp, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { changeSetId, revisionId } from '../history/revision.js';
import { conflictsAmong, resolving, takenToResolve, takenToUndo, undoing } from './resolution.js';

const base = staffed().imported([importedFile('a.c', 'base')]);
const baseSet = base.last('ChangeSetRecorded').changeSet;
const file = fileId('a.c');
const theirEdit = (text, fields = {}) =>
  changeSet([revision('a.c', text, { parents: baseSet.revisions.map(revisionId), ...fields })], {
    needs: [changeSetId(baseSet)],
  });
const heldIn = (past) => conflictsAmong(past.state, past.waiting(), past.oracle.merge);
const toResolve = (past) => takenToResolve(past.state, past.waiting(), heldIn(past), TRUNK);
const proposalsIn = (past) => resolving(past.state, TRUNK, toResolve(past), past.oracle.merge);
const setsOf = (waiting) => waiting.map(({ set }) => set);

/** Finishes a change that takes in these change sets with these files. */
const finished = (past, taken, proposals) =>
  past.completed({ takes: taken.map(({ change }) => change.id), files: proposals.map(({ edit }) => edit) });

describe('what is held back', () => {
  const edited = base.imported([importedFile('a.c', 'mine')]);
  const theirs = theirEdit('theirs');

  test('a conflict holds back its change set and those that rest on it, and no other', () => {
    const next = followUp(theirs, 'more');
    const past = edited
      .received(theirs)
      .received(changeSet([revision('b.c', 'b')]))
      .received(next);
    expect(heldIn(past)).toMatchObject([{ cause: { set: theirs }, conflicts: [{ kind: 'text', path: 'a.c', file }] }]);
    expect(setsOf(toResolve(past))).toEqual([theirs, next]);
  });

  test('a conflict that a later change set fixes is none', () => {
    expect(heldIn(edited.received(theirs).received(followUp(theirs, 'mine')))).toEqual([]);
  });

  test('one that waits for another branch is not looked at yet', () => {
    const onBranch = changeSet([revision('b.c', 'b')], { branch: BRANCH });
    expect(
      heldIn(
        edited
          .branched()
          .received(onBranch)
          .received({ ...theirs, needs: [changeSetId(onBranch)] }),
      ),
    ).toEqual([]);
  });
});

describe('a resolution starts with', () => {
  test('marks around two edits, and everything else that is held back', () => {
    const theirs = theirEdit('theirs');
    const past = base
      .imported([importedFile('a.c', 'mine')])
      .received({ ...theirs, revisions: [...theirs.revisions, revision('b.c', 'b')] });
    expect(proposalsIn(past)).toMatchObject([
      {
        edit: { action: 'modify', path: 'a.c' },
        conflict: { kind: 'text' },
        sides: {
          base: { blob: hashFor('base') },
          ours: { blob: hashFor('mine') },
          theirs: { blob: hashFor('theirs') },
        },
      },
      { edit: { action: 'create', path: 'b.c', blob: hashFor('b') } },
    ]);
  });

  test('marks around the edits of two peers', () => {
    const one = theirEdit('one');
    const other = theirEdit('other');
    const both = changeSet([], { needs: [one, other].map(changeSetId) });
    const [{ sides }] = proposalsIn(base.received(one).received(other).received(both));
    expect(sides.base.blob).toBe(hashFor('base'));
    expect(new Set([sides.ours.blob, sides.theirs.blob])).toEqual(new Set([hashFor('one'), hashFor('other')]));
  });

  test.each([
    [
      'the edited file, if the peer removed it',
      importedFile('a.c', 'mine'),
      theirEdit(null),
      'remove-edit',
      { 'a.c': hashFor('mine') },
    ],
    [
      'the edited file, if this site removed it',
      importedFile('a.c', null),
      theirEdit('theirs'),
      'remove-edit',
      { 'a.c': hashFor('theirs') },
    ],
    [
      "this site's name, of two",
      importedFile('mine.c', 'base', { from: 'a.c' }),
      theirEdit('base', { path: 'theirs.c' }),
      'rename',
      { 'mine.c': hashFor('base') },
    ],
    [
      'a file set aside, against a directory',
      importedFile('d/x.c', 'mine'),
      changeSet([revision('d', 'theirs')]),
      'file-directory',
      { 'a.c': hashFor('base'), 'd/x.c': hashFor('mine'), 'd.theirs': hashFor('theirs') },
    ],
    [
      'a directory set aside, against a file',
      importedFile('d', 'mine'),
      changeSet([revision('d/x.c', 'theirs')]),
      'file-directory',
      { 'a.c': hashFor('base'), d: hashFor('mine'), 'd.theirs/x.c': hashFor('theirs') },
    ],
    [
      'a file set aside, if it was renamed onto a taken path',
      importedFile('b.c', 'mine'),
      theirEdit('base', { path: 'b.c' }),
      'same-path',
      { 'b.c': hashFor('mine'), 'b.c.theirs': hashFor('base') },
    ],
  ])('%s', (_, mine, theirs, kind, baseline) => {
    const past = base.imported([mine]).received(theirs);
    const proposals = proposalsIn(past);
    const resolved = finished(past, toResolve(past), proposals);
    expect(proposals).toMatchObject([{ conflict: { kind } }]);
    expect(resolved.baseline()).toEqual(baseline);
    expect(resolved.waiting()).toEqual([]);
  });

  test("this site's mode, of two", () => {
    const past = base
      .imported([importedFile('a.c', 'base', { mode: 'executable' })])
      .received(theirEdit('base', { mode: 'symlink' }));
    expect(proposalsIn(past)).toMatchObject([{ edit: { mode: 'executable' }, conflict: { kind: 'properties' } }]);
  });

  test('one file with marks, for two new files on one path', () => {
    const past = base
      .imported([importedFile('b.c', 'mine')])
      .received(changeSet([revision('b.c', 'theirs', { file: UNKNOWN })]));
    expect(proposalsIn(past)).toMatchObject([
      { edit: { file: UNKNOWN, action: 'remove' } },
      {
        edit: { file: fileId('b.c') },
        sides: { ours: { blob: hashFor('mine') }, theirs: { blob: hashFor('theirs') } },
      },
    ]);
  });

  test('marks against an empty base, for one file that both sites created', () => {
    const past = staffed()
      .imported([importedFile('b.c', 'mine')])
      .received(changeSet([revision('b.c', 'theirs')]));
    expect(proposalsIn(past)).toMatchObject([
      { sides: { ours: { blob: hashFor('mine') }, theirs: { blob: hashFor('theirs') } } },
    ]);
  });
});

describe('declining a change set', () => {
  const edit = theirEdit('theirs');
  const theirs = { ...edit, revisions: [...edit.revisions, revision('b.c', 'b')] };
  const next = followUp(theirs, 'more');
  const past = base.received(theirs).received(next);
  const taken = takenToUndo(past.waiting(), past.waiting()[0]);
  const declined = finished(past, taken, undoing(past.state, TRUNK, taken));

  test('undoes it and those that rest on it', () => {
    expect(setsOf(taken)).toEqual([theirs, next]);
    expect(declined.baseline()).toEqual(base.baseline());
    expect(declined.waiting()).toEqual([]);
  });

  test('undoes the work at its origin too', () => {
    const passed = (at, set) =>
      at
        .received(set)
        .after(REVIEWER, passReview({ change: changeFor(set) }))
        .integrate(changeFor(set));
    const origin = passed(passed(base, theirs), next);
    expect(origin.baseline()).not.toEqual(base.baseline());
    expect(passed(origin, declined.last('ChangeSetRecorded').changeSet).baseline()).toEqual(base.baseline());
  });

  test('leaves one waiting that also needs another', () => {
    const other = changeSet([revision('c.c', 'c')]);
    const waiting = past
      .received(other)
      .received(changeSet([], { needs: [theirs, other].map(changeSetId) }))
      .waiting();
    expect(setsOf(takenToUndo(waiting, waiting[0]))).toEqual([theirs, next]);
  });
});
