import { test } from 'vitest';
import { createChange, step } from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { ADMIN } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

test.each([
  [true, 10],
  [false, 11],
])('with reuse_change_numbers %s, a removed change 10 is followed by %i', (reuseChangeNumbers, number) => {
  given(staffed({ reuseChangeNumbers }).created().after(ADMIN, step('RemoveChange')))
    .when(ADMIN, createChange())
    .thenEventsLike([{ number }]);
});

test.each([
  [true, 14],
  [false, 13],
])('with skip_unlucky %s, change 12 is followed by %i', (skipUnlucky, number) => {
  given(staffed({ skipUnlucky, minimumChangeNumber: 12 }).created())
    .when(ADMIN, createChange())
    .thenEventsLike([{ number }]);
});
