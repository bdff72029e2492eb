import { describe, expect, test } from 'vitest';
import {
  editedFile,
  editFiles,
  endDevelop,
  importedFile,
  newFile,
  passReview,
  recordBuild,
  step,
} from '../../test/support/rules/commands.js';
import { given } from '../../test/support/rules/given.js';
import { BRANCH, CHANGE, DEV, INTEGRATOR, OTHER_CHANGE, REVIEWER } from '../../test/support/rules/names.js';
import { changeFor, changeSet, followUp, revision } from '../../test/support/rules/peer.js';
import { staffed } from '../../test/support/rules/project.js';
import { revisionId } from '../history/revision.js';
import { DEFAULT_POLICY } from '../model/defaults.js';

const first = changeSet([revision('peer.c', 'one')]);
const second = followUp(first, 'two');
const reviewed = (past, set) => past.after(REVIEWER, passReview({ change: changeFor(set) }));
const begin = (set) => step('BeginIntegrate', { change: changeFor(set) });

describe('the change sets that go in together', () => {
  const onlySecond = reviewed(staffed().received(first).received(second), second);

  test('those that a change set needs come before it, each with its own review', () => {
    given(reviewed(onlySecond, first))
      .when(INTEGRATOR, begin(second))
      .thenEventsLike([{ changes: [changeFor(first), changeFor(second)] }]);
    given(onlySecond)
      .when(INTEGRATOR, begin(second))
      .thenRefused([{ code: 'waits-for', change: 10 }]);
  });

  test('one that waits on another branch must go in there first', () => {
    const onBranch = followUp(first, 'two', { branch: BRANCH });
    const past = reviewed(reviewed(staffed().branched().received(first).received(onBranch), onBranch), first);
    given(past)
      .when(INTEGRATOR, begin(onBranch))
      .thenRefused([{ code: 'waits-for', change: 10 }]);
    given(past.integrate(changeFor(first)))
      .when(INTEGRATOR, begin(onBranch))
      .thenEventTypes(['IntegrationBegun']);
  });

  test('a change stands in for the review of what it takes, as long as it holds all their files', () => {
    const taking = (files) =>
      staffed()
        .received(first)
        .approved({ takes: [changeFor(first)], files });
    const resolved = newFile('peer.c', 'resolved', { merged: first.revisions.map(revisionId) });
    given(taking([resolved]))
      .when(INTEGRATOR, step('BeginIntegrate'))
      .thenEventsLike([{ changes: [changeFor(first), CHANGE] }]);
    given(taking([]))
      .when(INTEGRATOR, step('BeginIntegrate'))
      .thenRefused([{ code: 'waits-for', change: 10 }]);
  });

  test('the end of a branch waits for what was received on the branch', () => {
    const onBranch = changeSet([revision('late.c', 'late')], { branch: BRANCH });
    const ending = changeSet([], { endsBranch: BRANCH });
    const past = reviewed(staffed().branched().received(ending), ending);
    given(past).when(INTEGRATOR, begin(ending)).thenEventTypes(['IntegrationBegun']);
    given(past.received(onBranch))
      .when(INTEGRATOR, begin(ending))
      .thenRefused([{ code: 'branch-busy', open: 1 }]);
  });
});

test('a file made from a revision that never reached the baseline is out of date', () => {
  const below = { change: OTHER_CHANGE };
  const stacked = staffed()
    .imported([importedFile('a.c', 'one')])
    .developing({ ...below, files: [editedFile('a.c', 'two')] })
    .approved({ after: OTHER_CHANGE, files: [editedFile('a.c', 'three')] });
  // The digest of the change below stays, while its revision gets another parent.
  const rebased = stacked
    .imported([importedFile('a.c', 'other')])
    .after(DEV, editFiles([editedFile('a.c', 'two')], below))
    .after(DEV, recordBuild(below))
    .after(DEV, endDevelop(below))
    .after(REVIEWER, passReview(below));
  given(rebased.integrate(OTHER_CHANGE))
    .when(INTEGRATOR, step('BeginIntegrate'))
    .thenRefused([{ code: 'out-of-date', path: 'a.c' }]);
});

test.each([
  ['conf.d/more', true],
  ['main.c', false],
])('an integration that writes %s reads the policy again: %s', (path, readsPolicy) => {
  const policy = { ...DEFAULT_POLICY, suite: true };
  const past = staffed()
    .configured({ configDirectory: 'conf.d' })
    .knowing({ policy })
    .completed({ files: [newFile(path)] });
  expect(past.last('BaselineAdvanced').policy).toEqual(readsPolicy ? policy : null);
});
