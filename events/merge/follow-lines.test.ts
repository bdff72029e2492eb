import { expect, test } from 'vitest';
import { chance } from '../../test/support/chance.js';
import { followLines } from './follow-lines.js';
import { diffLines } from './line-diff.js';

function follow(old: string[], now: string[], start: number, end = start + 1) {
  const before = old.map((line) => Buffer.from(line));
  const after = now.map((line) => Buffer.from(line));
  return followLines({ before, after, hunks: diffLines(before, after) }, { start, end });
}

test('a line is found wherever random edits and moves have put it, or is known to be edited', () => {
  for (let seed = 1; seed <= 300; seed++) {
    const below = chance(seed);
    const old = Array.from({ length: 1 + below(20) }, (_, index) => `old ${index}`);
    const now = [...old];
    for (let edit = below(6); edit > 0; edit--) {
      const taken = now.splice(below(now.length + 1), below(3));
      now.splice(below(now.length + 1), 0, ...[taken, [`new ${edit}`], []][below(3)]);
    }
    for (const [index, line] of old.entries()) {
      const { start, isEdited } = follow(old, now, index);
      expect(isEdited ? -1 : start, `seed ${seed}`).toBe(now.indexOf(line));
      expect(start).toBeLessThan(Math.max(now.length, 1));
    }
  }
});

test('a removed line is not mistaken for its twin, and a range is edited by a line put inside it', () => {
  expect(follow(['a', '}', 'b', '}'], ['a', '}', 'b'], 3).isEdited).toBe(true);
  expect(follow(['a', 'b', 'c'], ['a', 'new', 'b', 'c'], 0, 2)).toMatchObject({ start: 0, isEdited: true });
  expect(follow(['a', 'b', 'c'], ['a', 'new', 'b', 'c'], 1, 3)).toEqual({ start: 2, end: 4, isEdited: false });
});
