import { expect, test } from 'vitest';
import { sameData } from './data.js';

test.each([
  [{ a: 1, b: [2] }, { b: [2], a: 1 }, true],
  [{ a: 1 }, { a: 1, b: undefined }, true],
  [Buffer.of(1, 2), Uint8Array.of(1, 2), true],
  [{ a: 1 }, { a: 1, b: null }, false],
  [{ a: 1 }, { a: '1' }, false],
  [{}, null, false],
  [[1], [1, 2], false],
  [[1], { 0: 1 }, false],
  [Buffer.of(1), Buffer.of(2), false],
  [Buffer.of(1), { 0: 1 }, false],
])('%j and %j are the same stored data: %s', (left, right, same) => {
  expect(sameData(left, right)).toBe(same);
  expect(sameData(right, left)).toBe(same);
});
