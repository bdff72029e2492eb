import { expect, test } from 'vitest';
import { sha256 } from '../hash.js';
import { pairRenames } from './rename-pairs.js';

const lines = (name: string, count: number) => Array.from({ length: count }, (_, n) => `${name} ${n}\n`).join('');

async function pairs(removed, added, mode = 'plain') {
  const blobs = new Map();
  const filesOf = (tree, mode) =>
    Object.entries(tree).map(([path, text]) => {
      blobs.set(sha256(text), Buffer.from(text));
      return { path, mode, blob: sha256(text) };
    });
  const found = await pairRenames(filesOf(removed, 'plain'), filesOf(added, mode), async () => blobs);
  return Object.fromEntries([...found].map(([to, from]) => [to.path, from.path]));
}

test.each([
  ['half the bytes are enough', { a: lines('a', 10) }, { b: lines('a', 5) + lines('b', 5) }, { b: 'a' }],
  ['less is not', { a: lines('a', 10) }, { b: lines('a', 4) + lines('b', 6) }, {}],
  ['line ends do not count', { a: lines('long a', 9) }, { b: lines('long a', 9).replaceAll('\n', '\r\n') }, { b: 'a' }],
  ['one long line is compared in pieces', { a: `${'ab'.repeat(200)}x` }, { b: `${'ab'.repeat(200)}y` }, { b: 'a' }],
  ['empty files are not paired', { a: '' }, { b: '' }, {}],
  ['equal files go by name', { 'o/x': '1', 'o/y': '1' }, { 'a/y': '1', 'b/x': '1' }, { 'a/y': 'o/y', 'b/x': 'o/x' }],
  ['the closest file wins', { a: lines('a', 10) }, { b: lines('a', 6), c: lines('a', 9) }, { c: 'a' }],
  [
    'unless a close one has the name',
    { 'o/a': lines('a', 10) },
    { 'n/a': lines('a', 8), c: lines('a', 9) },
    { 'n/a': 'o/a' },
  ],
])('%s', async (_, removed, added, expected) => {
  expect(await pairs(removed, added)).toEqual(expected);
});

test('a link is no rename of a file', async () => {
  expect(await pairs({ a: 'target' }, { b: 'target' }, 'symlink')).toEqual({});
});

test('thousands of edited files that share a licence and get new names are all paired', async () => {
  const numbers = Array.from({ length: 3000 }, (_, n) => n);
  const treeOf = (prefix: string) =>
    Object.fromEntries(numbers.map((n) => [prefix + n, `${lines('licence', 10)}${lines(`file ${n}`, 4)}${prefix}\n`]));
  const expected = Object.fromEntries(numbers.map((n) => [`new${n}`, `old${n}`]));
  expect(await pairs(treeOf('old'), treeOf('new'))).toEqual(expected);
});
