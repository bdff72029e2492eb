import { expect, test } from 'vitest';
import { editFiles, NOT_EXEMPT, newFile, recordBuild, recordCheck, step } from '../../test/support/rules/commands.js';
import { CHANGE, CHECKER, DEV, REASON } from '../../test/support/rules/names.js';
import { staffed } from '../../test/support/rules/project.js';
import { changes } from '../model/tables.js';
import { gatesOf } from './gates.js';
import { toMoveOn } from './inputs.js';

function statusesIn({ state }, bypassed = []) {
  const gates = gatesOf({ ...toMoveOn(state, changes.need(state, CHANGE)), bypassed });
  return Object.fromEntries(gates.map(({ gate, status }) => [gate, status]));
}

const edit = editFiles([newFile('main.c', 'edited')]);

test('a build is missing, failed, passed or stale', () => {
  const developing = staffed().developing();
  expect(statusesIn(developing).build).toBe('missing');
  expect(statusesIn(developing.after(DEV, recordBuild({ passed: false }))).build).toBe('failed');
  expect(statusesIn(staffed().built()).build).toBe('passed');
  expect(statusesIn(staffed().built().after(DEV, edit)).build).toBe('stale');
});

test('tests that are not asked for say why', () => {
  const untested = staffed({ newTestRequired: true }).built({ exemptions: NOT_EXEMPT });
  const waived = untested.after(DEV, step('WaiveNewTest', { waiver: REASON }));
  expect(statusesIn(staffed().built())).toMatchObject({ 'new-test': 'exempt', test: 'exempt', regression: 'exempt' });
  expect(statusesIn(untested)).toMatchObject({ 'new-test': 'missing', test: 'not-needed', regression: 'not-needed' });
  expect(statusesIn(waived)).toMatchObject({ 'new-test': 'waived', test: 'waived', baseline: 'waived' });
});

test("a check is stale after an edit, and missing while only the change's developer has reported it", () => {
  const built = staffed({ requiredChecks: [{ name: 'ci', before: 'develop_end' }] }).built();
  expect(statusesIn(built.after(DEV, recordCheck())).check).toBe('missing');
  expect(statusesIn(built.after(CHECKER, recordCheck())).check).toBe('passed');
  expect(statusesIn(built.after(CHECKER, recordCheck()).after(DEV, edit)).check).toBe('stale');
});

test('an emergency bypasses only unmet gates that it names, and never the files', () => {
  const empty = staffed().developing({ files: [] });
  expect(statusesIn(empty, ['build', 'tests'])).toMatchObject({ files: 'missing', build: 'bypassed', test: 'exempt' });
  expect(statusesIn(empty, ['tests']).build).toBe('missing');
});
