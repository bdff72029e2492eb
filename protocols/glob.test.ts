import { expect, test } from 'vitest';
import { matchesGlob } from './glob.js';

test.each([
  ['*.c', 'src/deep/a.c', true],
  ['a.c', 'src/a.c', false],
  ['*', '', true],
  ['?', '😀', true],
  ['t[0-9][!a-c].sh', 't1d.sh', true],
  ['t[0-9][^a-c].sh', 't1b.sh', false],
  ['[]a]', ']', true],
  ['[a-]', '-', true],
  ['[[:upper:]]*', 'Makefile', true],
  ['[[:upper:]]*', 'makefile', false],
  ['a[b', 'a[b', true],
  ['\\*', 'a', false],
  ['\\*', '*', true],
])('%s against %s is %s', (pattern, text, expected) => {
  expect(matchesGlob(pattern, text)).toBe(expected);
});

test('many stars do not take exponential time', () => {
  expect(matchesGlob(`${'*a'.repeat(100)}b`, 'a'.repeat(4000))).toBe(false);
});
