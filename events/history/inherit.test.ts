import { expect, test } from 'vitest';
import { editedFile, importedFile, newFile } from '../../test/support/rules/commands.js';
import { BRANCH, hashFor, SUB_BRANCH, UNKNOWN } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

const project = staffed()
  .imported([importedFile('a.c', 'one'), importedFile('b.c', 'one')])
  .branched();
const onBranch = { branch: BRANCH };
const edited = project.imported([importedFile('a.c', 'branch')], onBranch);

test("a branch sees its parent's files except where it has its own, to any depth", () => {
  const past = edited
    .branched({ branch: SUB_BRANCH, parent: BRANCH })
    .imported([importedFile('a.c', 'two'), importedFile('b.c', 'two')]);
  for (const branch of [BRANCH, SUB_BRANCH])
    expect(past.baseline(branch)).toEqual({ 'a.c': hashFor('branch'), 'b.c': hashFor('two') });
});

test("a transparent file follows the parent's again, and is no part of the branch when that ends", () => {
  const past = edited
    .completed({ ...onBranch, files: [editedFile('a.c', 'one', { action: 'transparent' }), newFile('c.c')] })
    .imported([importedFile('a.c', 'two')]);
  const expected = { 'a.c': hashFor('two'), 'b.c': hashFor('one'), 'c.c': hashFor('c.c') };
  expect(past.baseline(BRANCH)).toEqual(expected);
  expect(past.ended(BRANCH).baseline()).toEqual(expected);
});

test("a branch's own file covers its parent's on that path, until the path is free again", () => {
  const covered = project
    .imported([importedFile('c.c', 'branch')], onBranch)
    .imported([importedFile('c.c', 'trunk', { file: UNKNOWN })])
    .imported([importedFile('b.c', 'two')]);
  expect(covered.baseline(BRANCH)['c.c']).toBe(hashFor('branch'));
  expect(covered.imported([importedFile('c.c', null)], onBranch).baseline(BRANCH)['c.c']).toBe(hashFor('trunk'));
});
