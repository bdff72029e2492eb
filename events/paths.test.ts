import { expect, test } from 'vitest';
import { pathFault } from './paths.js';

test.each(['src/main.c', '.gitignore', 'with space/é.c', `${'d/'.repeat(127)}f`, `${'x'.repeat(255)}/y`])(
  '%s may stand in a tree',
  (path) => {
    expect(pathFault(path)).toBeUndefined();
  },
);

test.each([
  ['is empty', ''],
  ['is absolute', '/etc/passwd'],
  ['holds a NUL byte', 'a\0b'],
  ['is longer than 4000 bytes', 'é'.repeat(2001)],
  ['is not in canonical form', '\uefc3\uefa9'],
  ['is more than 128 directories deep', `${'d/'.repeat(128)}f`],
  ['holds ".."', 'a/../b'],
  ['has an empty or "." part', 'a//b'],
  ['has an empty or "." part', './a'],
  ['holds the reserved name ".GIT"', 'a/.GIT/config'],
  ['has a part longer than 255 bytes', 'é'.repeat(128)],
])('a path is refused that %s', (fault, path) => {
  expect(pathFault(path)).toBe(fault);
});
