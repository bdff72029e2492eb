import { describe, test } from 'vitest';
import {
  editedFile,
  editFiles,
  endDevelop,
  newFile,
  passReview,
  recordBuild,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { CHANGE, DEV, INTEGRATOR, OTHER_CHANGE, REVIEWER } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';

const begin = () => step('BeginIntegrate');

describe('a stacked change', () => {
  const stacked = staffed()
    .approved({ change: OTHER_CHANGE })
    .approved({ after: OTHER_CHANGE, files: [editedFile('main.c', 'more')] });

  test('waits for the change below it', () => {
    given(stacked)
      .when(INTEGRATOR, begin())
      .thenRefused([{ code: 'waits-for', change: 10 }]);
    given(stacked.integrate(OTHER_CHANGE))
      .when(INTEGRATOR, begin())
      .thenEventsLike([{ changes: [CHANGE], delta: 2 }]);
  });

  test('is refused if that change went in with other content', () => {
    const below = { change: OTHER_CHANGE };
    const reworked = stacked
      .after(DEV, step('UndoEndDevelop', below))
      .after(DEV, editFiles([newFile('main.c', 'reworked')], below))
      .after(DEV, recordBuild(below))
      .after(DEV, endDevelop(below))
      .after(REVIEWER, passReview(below));
    given(reworked.integrate(OTHER_CHANGE))
      .when(INTEGRATOR, begin())
      .thenRefused([{ code: 'stack-changed', change: 10 }]);
  });
});
