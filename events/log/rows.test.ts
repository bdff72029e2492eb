import { expect, test } from 'vitest';
import { timeOf } from '../../test/support/rules/given.js';
import { staffed } from '../../test/support/rules/project.js';
import { recordAtTime } from './rows.js';

test('a time finds the last record that was made at or before it', () => {
  const { state, size } = staffed().built();
  const times = [timeOf(1) - 1, timeOf(1), timeOf(4) - 1, timeOf(4), timeOf(size + 9)];
  expect(times.map((time) => recordAtTime(state, size, time))).toEqual([0, 1, 3, 4, size]);
});
