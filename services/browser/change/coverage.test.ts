import { expect, test } from 'vitest';
import { keyOf } from '../diff/pairs.js';
import { creditsOf, keysOf, summaryKeyOf } from './coverage.js';

const side = (path: string, blob: string) => ({ path, mode: 'plain', blob });
const file = (path: string, blob: string | null, base?: string, id = path) => ({
  ...side(path, blob),
  file: id,
  origin: base ? side(path, base) : null,
});

/** The files of `after` that are shown once every part of the comparison has been, by someone who saw `before` or not. */
function shownBy(before, after, pairs, sawBefore: boolean): string[] {
  const from = { digest: 'one', files: before };
  const to = { digest: 'two', files: after };
  const credits = creditsOf(to, { from, pairs }, new Set(sawBefore ? keysOf(from) : []));
  const keys = [summaryKeyOf(to), ...pairs.map(keyOf)].flatMap((part) => credits.get(part) ?? []);
  return after.filter((_, index) => keys.includes(keysOf(to)[index + 1])).map(({ path }) => path);
}

const EDITED = [[side('a', 'v1'), side('a', 'v2')]];

test.each([
  ['edited again', [file('a', 'v1', 'base')], [file('a', 'v2', 'base')], EDITED],
  ['withdrawn and made again', [file('a', 'v1')], [file('a', 'v2', undefined, 'other')], EDITED],
  ['edited, then removed', [file('a', 'v1', 'base')], [file('a', null, 'base')], [[side('a', 'v1'), null]]],
  ['only carried onto a newer base', [file('a', 'v1', 'base')], [file('a', 'merged', 'newer')], []],
])('a comparison shows a file that was %s only to someone who saw it before', (_, before, after, pairs) => {
  expect(shownBy(before, after, pairs, true)).toEqual(['a']);
  expect(shownBy(before, after, pairs, false)).toEqual([]);
});

test('a file that is new to the change is shown by its own diff, and by nothing else', () => {
  const after = [file('a', 'v1'), file('b', 'v1', 'base')];
  expect(shownBy([file('a', 'v1')], after, [[side('b', 'base'), side('b', 'v1')]], false)).toEqual(['b']);
  expect(shownBy([], after, [], true)).toEqual([]);
});

test('a change of mode or name alone is another diff', () => {
  const one = file('a', 'v1', 'base');
  const keys = [one, { ...one, mode: 'executable' }, { ...one, path: 'b' }].map((each) => keysOf({ files: [each] })[1]);
  expect(new Set(keys).size).toBe(3);
});
