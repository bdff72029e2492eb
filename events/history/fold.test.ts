import { expect, test } from 'vitest';
import { fileState } from '../../test/support/rules/commands.js';
import { revision } from '../../test/support/rules/peer.js';
import { emptyLog } from '../../test/support/rules/project.js';
import { scratchOn } from '../state/store.js';
import { addRevision } from './ancestry.js';
import { foldHeads } from './fold.js';
import { revisionId } from './revision.js';

const base = revision('a.c', 'base');
const child = (parents, text, fields = {}) => revision('a.c', text, { parents: parents.map(revisionId), ...fields });
const edit = (text, fields = {}) => child([base], text, fields);
const { oracle } = emptyLog().merging('base', 'left', 'right', 'merged').merging(null, 'left', 'right', 'joined');

/** Folds the last two revisions in both orders, which must agree. */
function fold(...revisions) {
  const draft = scratchOn(emptyLog().state);
  const heads = revisions.map((each) => addRevision(draft, each)).slice(-2);
  const [one, other] = [heads, heads.toReversed()].map((order) => foldHeads(draft, order, oracle.merge));
  expect(one.state ?? one.kind).toEqual(other.state ?? other.kind);
  return one.state ?? one.kind;
}

test.each([
  ['two edits merge', edit('left'), edit('right'), fileState('a.c', 'merged')],
  ['an edit follows a rename', edit('left'), edit('base', { path: 'b.c' }), fileState('b.c', 'left')],
  [
    'two edits merge, and keep a new mode',
    edit('left', { mode: 'executable' }),
    edit('right'),
    fileState('a.c', 'merged', { mode: 'executable' }),
  ],
  ['a removal wins over no change', edit(null), edit('base'), fileState('a.c', null)],
])('%s', (_, left, right, state) => {
  expect(fold(base, left, right)).toEqual(state);
});

test.each([
  ['two edits to the same lines', edit('left'), edit('clashing'), 'text'],
  ['two targets of a link', edit('left', { mode: 'symlink' }), edit('right', { mode: 'symlink' }), 'text'],
  ['a removal and an edit', edit(null), edit('right'), 'remove-edit'],
  ['two renames', edit('base', { path: 'b.c' }), edit('base', { path: 'c.c' }), 'rename'],
  ['two modes', edit('base', { mode: 'executable' }), edit('base', { mode: 'symlink' }), 'properties'],
])('%s conflict', (_, left, right, kind) => {
  expect(fold(base, left, right)).toBe(kind);
});

test('a file that both sides removed stays removed, whatever they last called it', () => {
  const draft = scratchOn(emptyLog().state);
  const [, ...heads] = [base, edit(null), edit(null, { path: 'b.c' })].map((each) => addRevision(draft, each));
  expect(foldHeads(draft, heads, oracle.merge)).toMatchObject({ ok: true, state: { blob: null } });
});

test('two revisions with no common ancestor merge against an empty base', () => {
  expect(fold(revision('a.c', 'left'), revision('a.c', 'right'))).toEqual(fileState('a.c', 'joined'));
});

test('two differing resolutions are a new conflict', () => {
  const sides = [edit('one'), edit('other')];
  expect(fold(base, ...sides, child(sides, 'left'), child(sides, 'right'))).toBe('text');
});
