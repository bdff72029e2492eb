import { expect, test } from 'vitest';
import { fileState } from '../../test/support/rules/commands.js';
import { CHANGE, fileId, hashFor } from '../../test/support/rules/names.js';
import { bytesToText } from '../byte-text.js';
import { Caches } from '../state/caches.js';
import { Overlay, stateAt } from '../state/store.js';
import { EMPTY_ROOT, isKnownRoot } from './directory.js';
import { editTree, entriesAt, filesUnder } from './tree.js';
import { treeHashOf } from './tree-hash.js';

const treeFile = (path, text, fields = {}) => ({
  ...fileState(path, text, fields),
  file: fileId(path),
  heads: [],
  edit: 1,
  writer: CHANGE,
});

function treeOf(files) {
  const draft = new Overlay().draft(1);
  return { draft, ...editTree(draft, EMPTY_ROOT, new Map(files.map((file) => [file.path, file]))) };
}

test('a tree has the hash that docs/formats.md gives it', () => {
  const files = [treeFile('lib/b.c', 'b'), treeFile('lib/a.c', 'a'), treeFile('run', 'run', { mode: 'executable' })];
  const lib = hashFor(`aegis-tree-v1\nplain ${hashFor('a')} a.c\0plain ${hashFor('b')} b.c\0`);
  const top = hashFor(`aegis-tree-v1\ndirectory ${lib} lib\0executable ${hashFor('run')} run\0`);
  expect(treeOf(files).tree).toBe(top);
  expect(treeHashOf(files)).toBe(top);
});

test('a name that is not UTF-8 is hashed as its bytes', () => {
  const name = bytesToText(Buffer.of(0xe9));
  expect(treeOf([treeFile(name, 'a')]).tree).toBe(
    hashFor(Buffer.from(`aegis-tree-v1\nplain ${hashFor('a')} \xe9\0`, 'latin1')),
  );
});

test('what a build makes is listed, and is no part of the hash', () => {
  const source = treeFile('a.c', 'a');
  const { draft, root, tree } = treeOf([source, treeFile('out/a.o', '', { usage: 'build' })]);
  expect(tree).toBe(treeOf([source]).tree);
  expect(entriesAt(draft, root, '')).toEqual([
    ['a.c', source],
    ['out', null],
  ]);
  expect(entriesAt(draft, root, 'a.c')).toBeUndefined();
  expect(entriesAt(draft, root, 'absent')).toBeUndefined();
});

test('every earlier tree stays readable from its rows alone', () => {
  const rows = new Overlay();
  const draft = rows.draft(1);
  const roots = [EMPTY_ROOT];
  for (let count = 1; count <= 120; count++) {
    const file = treeFile(`lib/${count}.c`, 'text');
    roots.push(editTree(draft, roots.at(-1), new Map([[file.path, file]])).root);
  }
  const uncached = stateAt({ get: (...row) => rows.get(...row), caches: new Caches() }, 1);
  for (const [count, root] of roots.entries()) {
    expect(isKnownRoot(uncached, root)).toBe(true);
    expect([...filesUnder(uncached, root)]).toHaveLength(count);
  }
  expect(isKnownRoot(uncached, 'unknown')).toBe(false);
});

test('a wide directory reads as a plain map does, across many summaries, with or without a cache', () => {
  const rows = new Overlay();
  const model = new Map();
  const versions = [];
  let root = EMPTY_ROOT;
  for (let step = 1; step <= 1200; step++) {
    const path = `${(step * step * 31 + step * 7) % 151}.c`;
    const file = step % 5 === 0 ? null : treeFile(path, `text ${step}`);
    const draft = rows.draft(1);
    root = editTree(
      step % 97 === 0 ? Object.assign(draft, { caches: new Caches() }) : draft,
      root,
      new Map([[path, file]]),
    ).root;
    model.set(path, file);
    versions.push([root, [...model.values()].filter(Boolean).sort((left, right) => (left.path < right.path ? -1 : 1))]);
  }
  expect(model.size).toBeGreaterThan(60);
  for (const [each, files] of versions.filter((_, index) => index % 7 === 0)) {
    const uncached = stateAt({ get: (...row) => rows.get(...row), caches: new Caches() }, 1);
    expect([...filesUnder(uncached, each)]).toEqual(files);
  }
  expect(rows.versions.filter(({ value }) => value.isSummary && value.base !== EMPTY_ROOT).length).toBeGreaterThan(16);
});
