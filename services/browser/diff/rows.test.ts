import fc from 'fast-check';
import { expect, test } from 'vitest';
import { diffLines } from '../../../events/merge/line-diff.js';
import { rowsOf } from './rows.js';

const file = fc.array(fc.constantFrom('a', 'a', 'a', 'a', 'a', 'b', 'c'), { maxLength: 60, size: 'max' });
const bytes = (lines: string[]) => lines.map((line) => Buffer.from(line));

test('each line of both files is shown once and in order, or is counted in a gap, and no changed line is hidden', () => {
  fc.assert(
    fc.property(file, file, fc.boolean(), fc.nat(5), (before, after, split, more) => {
      const hunks = diffLines(bytes(before), bytes(after));
      let old = 0;
      let now = 0;
      for (const row of rowsOf(hunks, before.length, {
        split,
        moreOf: () => more,
        wanted: (line) => line.new === 20,
      })) {
        if ('hidden' in row || !row.changed) {
          const count = 'hidden' in row ? row.hidden : 1;
          expect(before.slice(old, old + count)).toEqual(after.slice(now, now + count));
        }
        if ('hidden' in row) {
          expect(now > 20 || now + row.hidden <= 20).toBe(true);
          old = old + row.hidden;
          now = now + row.hidden;
          continue;
        }
        if (row.old !== undefined) expect(row.old).toBe(old++);
        if (row.new !== undefined) expect(row.new).toBe(now++);
      }
      expect([old, now]).toEqual([before.length, after.length]);
    }),
  );
});
