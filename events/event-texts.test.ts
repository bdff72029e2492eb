import { expect, test } from 'vitest';
import { passReview } from '../test/support/rules/commands.js';
import { REASON, REVIEWER } from '../test/support/rules/names.js';
import { staffed } from '../test/support/rules/project.js';
import { textsOfEvent } from './event-texts.js';

test("an event's texts are its own, and not its digests or those of a change set inside it", () => {
  const passed = staffed()
    .developed()
    .after(REVIEWER, passReview({ reason: REASON }));
  expect([...textsOfEvent(passed.last('ReviewPassed'))]).toEqual([['reason', REASON]]);
  expect([...textsOfEvent(passed.integrate().last('ChangeSetRecorded'))]).toEqual([]);
});
