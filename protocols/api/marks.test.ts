import { expect, test } from 'vitest';
import { withAssignments } from './attributes.js';
import { withMarksChecked } from './marks.js';

test.each([
  ['local_source_hide', 'true', 'local-source-hide', 'true'],
  ['Local-Source-Hide', 'on', 'local-source-hide', 'true'],
  ['local-source-hide', 'true ', 'local-source-hide', 'true'],
  ['entire source hide', 'No', 'entire-source-hide', 'false'],
  ['owner', ' on', 'owner', ' on'],
])('%j = %j is stored as %s = %j', (name, value, ...stored) => {
  expect(withMarksChecked([[name, value]], 'file')).toEqual([stored]);
});

test.each([
  ['file', 'local-source-hide', 'maybe', 'is true or false'],
  ['file', 'local-source-hide', '', 'is true or false'],
  ['file', 'local-source-hidden', 'true', 'would hide nothing'],
  ['file', 'aeget:inventory:hide', 'true', 'marks a change'],
  ['change', 'local-source-hide', 'true', 'marks a file'],
])('on a %s, %s = %j is refused', (owner, name, value, message) => {
  expect(() => withMarksChecked([[name, value]], owner)).toThrow(message);
});

test('a stored near miss is put right, and a new value replaces it', () => {
  const stored = [['local_source_hide', 'please']];
  expect(withMarksChecked(stored, 'file', stored)).toEqual([['local-source-hide', 'true']]);
  expect(withAssignments(stored, ['local-source-hide=false'])).toEqual([['local-source-hide', 'false']]);
  expect(() => withMarksChecked([...stored, ['local-source-hide', 'no']], 'file', stored)).toThrow(
    'both true and false',
  );
});
