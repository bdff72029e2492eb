import { describe, expect, test } from 'vitest';
import { sha256 } from '../hash.js';
import { isWithin } from '../paths.js';
import { versionFor } from './conflict.js';
import { hasMarksLeft } from './conflict-marks.js';
import { mergeTrees, nameBeside } from './tree-merge.js';

const blobs = new Map();
const lines = (name: string, count = 8) => Array.from({ length: count }, (_, n) => `${name} line ${n}\n`).join('');
const [A, B, C] = ['a', 'b', 'c'].map((name) => lines(name));
const edit = (text: string, line: number, word: string) => text.replace(`line ${line}`, word);
const link = (text: string) => ({ text, mode: 'symlink' });
const executable = (text: string) => ({ text, mode: 'executable' });

function entries(tree) {
  return Object.entries(tree).map(([path, value]) => {
    const { text, mode = 'plain', file } = typeof value === 'string' ? { text: value } : value;
    const blob = sha256(text);
    if (text !== 'erased') blobs.set(blob, Buffer.from(text));
    return { path, mode, blob, file };
  });
}

function treeOf(versions) {
  for (const { blob, bytes } of versions) if (bytes) blobs.set(blob, bytes);
  const shown = ({ blob, mode }) =>
    mode === 'plain' ? String(blobs.get(blob)) : { text: String(blobs.get(blob)), mode };
  return Object.fromEntries(versions.map((version) => [version.path, shown(version)]));
}

async function merge(base, ours, theirs, { shared = [], ...options } = {}) {
  const files = await mergeTrees({
    base: entries(base),
    ours: entries(ours),
    theirs: entries(theirs),
    labels: { ours: 'yours', theirs: 'baseline' },
    read: async (wanted) => new Map(wanted.filter((blob) => blobs.has(blob)).map((blob) => [blob, blobs.get(blob)])),
    unlisted: async (paths) => new Set(paths.filter((path) => shared.some((each) => isWithin(each, path)))),
    ...options,
  });
  const live = files.filter(({ result }) => result);
  return {
    tree: treeOf(live.map(({ result }) => result)),
    kinds: files.flatMap(({ conflicts }) => conflicts.map(({ kind }) => kind)),
    marks: files[0].conflicts[0]?.marks,
    taking: (side) => treeOf(live.flatMap(({ result, conflicts }) => versionFor(side, result, conflicts) ?? [])),
  };
}

test.each([
  ['two edits', { a: A }, { a: edit(A, 0, 'x') }, { a: edit(A, 7, 'y') }, { a: edit(edit(A, 0, 'x'), 7, 'y') }],
  ['an edit and a mode', { a: A }, { a: B }, { a: executable(A) }, { a: executable(B) }],
  ['two removals', { a: A }, {}, {}, {}],
  ['a removal and no edit', { a: A }, { a: A }, {}, {}],
  ['equal additions', {}, { a: A }, { a: A }, { a: A }],
  ['equal renames', { a: A }, { b: A }, { b: A }, { b: A }],
  ['a rename and an equal addition', { a: A }, { b: A }, { a: A, b: A }, { b: A }],
  [
    'an edit and a rename with an edit',
    { a: A },
    { a: edit(A, 0, 'x') },
    { b: edit(A, 7, 'y') },
    { b: edit(edit(A, 0, 'x'), 7, 'y') },
  ],
  [
    'a rename by UUID alone',
    { a: { text: A, file: '1' } },
    { a: { ...executable(A), file: '1' } },
    { b: { text: B, file: '1' } },
    { b: executable(B) },
  ],
  [
    'a file that was removed and made again',
    { a: { text: A, file: '1' } },
    { a: { text: B, file: '1' } },
    { a: { text: A, file: '2' } },
    { a: B },
  ],
  ['a file that becomes a directory', { a: A }, { 'a/x': B }, { a: A, c: C }, { 'a/x': B, c: C }],
  ['a file that becomes a link', { a: A }, { a: link('b') }, { a: A }, { a: link('b') }],
  ['an addition to a directory that was only emptied', { 'd/a': A }, { 'd/a': A, 'd/c': C }, {}, { 'd/c': C }],
])('%s merge cleanly, either way round', async (_, base, one, other, tree) => {
  expect(await merge(base, one, other)).toMatchObject({ kinds: [] });
  expect((await merge(base, one, other)).tree).toEqual(tree);
  expect((await merge(base, other, one)).tree).toEqual(tree);
});

describe.each([
  ['text', { a: 'a\n' }, { a: 'x\n' }, { a: 'y\n' }, { a: '<<<<<<< yours\nx\n=======\ny\n>>>>>>> baseline\n' }],
  ['text', {}, { a: 'x\n' }, { a: 'y\n' }, { a: '<<<<<<< yours\nx\n=======\ny\n>>>>>>> baseline\n' }],
  ['binary', { a: '\0' }, { a: '\0x' }, { a: '\0y' }, { a: '\0x', 'a.theirs': '\0y' }],
  ['binary', { a: 'erased' }, { a: A }, { a: B }, { a: A, 'a.theirs': B }],
  ['binary', { a: link('a') }, { a: link('x') }, { a: link('y') }, { a: link('x'), 'a.theirs': link('y') }],
  ['type', { a: A }, { a: link('x') }, { a: B }, { a: link('x'), 'a.theirs': B }],
  ['remove-edit', { a: A }, {}, { a: B }, { a: B }],
  ['remove-edit', { a: A }, { b: A }, {}, { b: A }],
  ['rename', { a: A }, { b: A }, { c: A }, { b: A }],
  ['properties', {}, { a: A }, { a: executable(A) }, { a: A }],
])('a %s conflict', (kind, base, ours, theirs, tree) => {
  test('keeps both sides, and either can be taken', async () => {
    const merged = await merge(base, ours, theirs);
    expect(merged.kinds[0]).toBe(kind);
    expect(merged.tree).toEqual(tree);
    expect(merged.taking('ours')).toEqual(ours);
    expect(merged.taking('theirs')).toEqual(theirs);
  });
});

test.each([
  ['file-directory', {}, { n: A }, { 'n/p': B }, { 'n.yours': A, 'n/p': B }],
  ['file-directory', {}, { 'n/p': B }, { n: link('x') }, { 'n.theirs': link('x'), 'n/p': B }],
  ['same-path', { a: A }, { b: A }, { a: A, b: B }, { 'b.yours': A, b: B }],
  ['moved-directory', { 'o/a': A }, { 'o/a': A, 'o/s/c': C }, { 'n/a': A }, { 'n/a': A, 'n/s/c': C }],
  ['moved-directory', { 'o/s/a': A, c: C }, { 's/a': A, c: C }, { 'o/s/a': A, 'o/c': C }, { 's/a': A, c: C }],
  [
    'moved-directory',
    { 'o/a': A, 'o/b': B, 'o/c': C },
    { 'x/a': A, 'y/b': B, 'y/c': C },
    { 'o/a': A, 'o/b': B, 'o/c': C, 'o/d': 'd' },
    { 'x/a': A, 'y/b': B, 'y/c': C, 'y/d': 'd' },
  ],
])('a %s conflict still gives a tree', async (kind, base, ours, theirs, tree) => {
  const merged = await merge(base, ours, theirs);
  expect(merged.kinds).toEqual([kind]);
  expect(merged.tree).toEqual(tree);
});

test('files that are not listed keep a directory in place, and keep their names', async () => {
  const moved = [{ 'o/a': A }, { 'o/a': A, 'o/c': C }, { 'n/a': A }];
  expect((await merge(...moved, { shared: ['o/z'] })).tree).toEqual({ 'n/a': A, 'o/c': C });
  expect((await merge(...moved, { shared: ['n/c'] })).tree).toEqual({ 'n/a': A, 'n/c.yours': C });
  const aside = await merge({}, { n: A, 'n.yours': C }, { 'n/p': B }, { shared: ['n.yours2'] });
  expect(aside.tree['n.yours3']).toBe(A);
  expect(nameBeside('n', (path) => path === 'n.theirs')).toBe('n.theirs2');
});

test('a move that the lists do not show still moves a directory', async () => {
  const merged = await merge({}, { 'o/c': C }, {}, { earlierMoves: { theirs: [['o/a', 'n/a']] } });
  expect(merged.tree).toEqual({ 'n/c': C });
  expect(merged.taking('ours')).toEqual({ 'o/c': C });
});

describe('the marks of a text conflict', () => {
  const own = '<<<<<<< yours\n=======\n>>>>>>> baseline\n';
  const sides = ['a', 'x', 'y'].map((word) => ({ a: `${own}\n${word} 1\n` }));
  const byTool = (output: string, trees = sides) => merge(...trees, { tool: async () => Buffer.from(output) });

  test('are told from lines like them, whatever the line ends', async () => {
    const { tree, marks } = await merge(...sides);
    const isMarked = (text: string) => hasMarksLeft(Buffer.from(text), marks);
    expect(isMarked(tree.a.replaceAll('\n', '\r\n'))).toBe(true);
    expect(isMarked(`${own}x\n=======\ny\n`)).toBe(true);
    expect(isMarked(`${own}x\ny\n`)).toBe(false);
  });

  test.each([
    ['/-/-/-/ BEGIN\nx 1\n/-/-/-/ END\n', ['text']],
    ['MINE\nx 1\nOTHER\ny 1\n', ['text']],
    ['x y 1\n', []],
    ['x 1\ny 1\n', []],
  ])("are found in a tool's output %j", async (output, kinds) => {
    const merged = await byTool(`${own}\n${output}`);
    expect(merged.kinds).toEqual(kinds);
    expect(hasMarksLeft(Buffer.from(`${own}\nx 1\ny 1\n`), merged.marks ?? [])).toBe(false);
  });
});
