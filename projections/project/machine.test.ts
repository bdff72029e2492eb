import { expect, test } from 'vitest';
import { editFiles, newFile, newTest, step } from '../../test/support/rules/commands.js';
import { Past } from '../../test/support/rules/given.js';
import { ADMIN, CHANGE, DEV, TRUNK } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { projectWithReadModels } from './machine.js';
import { openBlocks, openChanges, runs, testsCreated } from './tables.js';

const projected = ({ records }) => new Past(projectWithReadModels, records).state;
const project = staffed();

test('a change is listed as open until it is completed or removed', () => {
  const created = project.created();
  const removed = projected(created.after(ADMIN, step('RemoveChange')));
  const completed = projected(project.completed());
  expect(openChanges.get(projected(created), TRUNK, 10)).toBe(CHANGE);
  expect(openBlocks.get(projected(created), TRUNK, 0)).toBe(1);
  for (const state of [removed, completed]) {
    expect(openChanges.get(state, TRUNK, 10)).toBeUndefined();
    expect(openBlocks.get(state, TRUNK, 0)).toBeUndefined();
  }
});

test('a new test is counted once, however often it is edited', () => {
  const withTest = project.developing({ files: [newTest('t.sh')] });
  const edited = withTest.after(DEV, editFiles([newFile('t.sh', 'edited', { usage: 'test' })]));
  expect(testsCreated.get(projected(edited))).toBe(1);
});

test('the rules alone keep no runs', () => {
  const built = project.built();
  expect(runs.get(projected(built), CHANGE, built.size)).toMatchObject({ kind: 'build', passed: true, who: DEV });
  expect(runs.get(built.state, CHANGE, built.size)).toBeUndefined();
});
