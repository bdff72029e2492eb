// The diff is right on any input, and shortest on ordinary input.
import { expect, test } from 'vitest';
import { diceFrom, editLines, randomLines, textOf } from '../../test/support/sample-lines.js';
import { diffLines, splitLines } from './line-diff.js';

const diff = (before: string[], after: string[]) => diffLines(splitLines(textOf(before)), splitLines(textOf(after)));

/** Checks that the hunks turn one text into the other, and returns how many lines they touch. */
function checkedCost(before: string[], after: string[]): number {
  const parts: string[][] = [];
  let copied = 0;
  let cost = 0;
  for (const [index, hunk] of diff(before, after).entries()) {
    if (index > 0 && hunk.beforeStart <= copied) throw new Error('Two hunks touch.');
    parts.push(before.slice(copied, hunk.beforeStart), after.slice(hunk.afterStart, hunk.afterEnd));
    copied = hunk.beforeEnd;
    cost += hunk.beforeEnd - hunk.beforeStart + hunk.afterEnd - hunk.afterStart;
  }
  expect([...parts, before.slice(copied)].flat().join('') === after.join('')).toBe(true);
  return cost;
}

function leastCost(before: string[], after: string[]): number {
  let row = Array.from({ length: after.length + 1 }, (_, index) => index);
  for (const [x, line] of before.entries()) {
    const next = [x + 1];
    for (const [y, other] of after.entries()) {
      next.push(line === other ? (row[y] ?? 0) : 1 + Math.min(row[y + 1] ?? 0, next[y] ?? 0));
    }
    row = next;
  }
  return row.at(-1) ?? 0;
}

test('lines end at LF and keep every byte', () => {
  expect(splitLines(Buffer.from('a\r\n\nb\rc')).map(String)).toEqual(['a\r\n', '\n', 'b\rc']);
  expect(splitLines(new Uint8Array())).toEqual([]);
});

test('small diffs are as short as can be', () => {
  for (let seed = 0; seed < 2000; seed++) {
    const roll = diceFrom(seed);
    const kinds = 1 + roll(8);
    const before = randomLines(roll, roll(25), kinds);
    const after = randomLines(roll, roll(25), kinds);
    expect(checkedCost(before, after), `seed ${seed}`).toBe(leastCost(before, after));
  }
});

test('an insertion among repeats goes last', () => {
  expect(diff(['x\n', 'a\n', 'a\n'], ['y\n', 'z\n', 'x\n', 'a\n', 'a\n', 'a\n']).at(-1)).toEqual({
    beforeStart: 3,
    beforeEnd: 3,
    afterStart: 5,
    afterEnd: 6,
  });
});

test.each([3, 50, 1_000_000])('many edits to 100,000 lines of %i kinds give a diff of their size', (kinds) => {
  const roll = diceFrom(kinds);
  const before = randomLines(roll, 100_000, kinds);
  expect(checkedCost(before, editLines(roll, before, 1500, kinds))).toBeLessThan(3300);
});

test('a large moved block costs only its own lines', () => {
  const before = Array.from({ length: 10_000 }, (_, index) => `${index}\n`);
  expect(checkedCost(before, [...before.slice(2000), ...before.slice(0, 2000)])).toBe(4000);
});

test('unrelated repetitive texts still get a right diff', () => {
  const roll = diceFrom(7);
  checkedCost(randomLines(roll, 20_000, 40), randomLines(roll, 9000, 40));
});
