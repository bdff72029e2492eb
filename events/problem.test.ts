import { expect, test } from 'vitest';
import { codeOf, messageOf } from './problem.js';

test('anything that is thrown has a message, and only a system error has a code', () => {
  const missing = Object.assign(new Error('no such file'), { code: 'ENOENT' });
  expect([missing, 'a string'].map(messageOf)).toEqual(['no such file', 'a string']);
  expect([missing, new Error('plain'), 'a string'].map(codeOf)).toEqual(['ENOENT', undefined, undefined]);
});
