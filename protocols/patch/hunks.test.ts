import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchRepository } from '../../test/support/scratch-repository.js';
import { anyContent, awkwardText, QUICK } from '../exchange/testing.js';
import { applyHunks, readHunks, unifiedDiff, writeHunks } from './index.js';

const NAMES = { beforeName: 'old', afterName: 'new' };
const numbered = (count: number) => Array.from({ length: count }, (_, line) => `${line}\n`).join('');
const hunksOf = (before: string, after: string) =>
  readHunks(unifiedDiff(Buffer.from(before), Buffer.from(after), NAMES));

test('equal files give nothing, and binary files one line', () => {
  expect(unifiedDiff(Buffer.of(0), Buffer.of(0), NAMES)).toHaveLength(0);
  expect(unifiedDiff(Buffer.of(0), Buffer.of(1), NAMES).toString()).toBe('Binary files old and new differ\n');
});

test('any diff applies in both directions', () => {
  const property = fc.property(anyContent, anyContent, fc.nat(4), (before, after, context) => {
    const hunks = readHunks(unifiedDiff(before, after, { ...NAMES, context, asText: true }));
    expect(applyHunks(before, hunks)).toEqual({ bytes: after, rejected: [], inexact: [] });
    expect(applyHunks(after, hunks, { reverse: true }).bytes).toEqual(before);
    expect([...readHunks(writeHunks(hunks))]).toEqual([...hunks]);
  });
  fc.assert(property, { ...QUICK, numRuns: 500 });
});

test('patch applies our diffs, and we apply those of diff', () => {
  const { directory: cwd, write } = scratchRepository();
  const property = fc.property(
    awkwardText,
    awkwardText,
    fc.constantFrom('-u', '-c', '-U0', '-C1'),
    (old, fresh, form) => {
      write({ old, fresh });
      const theirs = spawnSync('diff', [form, 'old', 'fresh'], { cwd }).stdout;
      expect(applyHunks(old, readHunks(theirs)).bytes).toEqual(fresh);
      spawnSync('patch', ['--binary', 'old'], { cwd, input: unifiedDiff(old, fresh, NAMES) });
      expect(readFileSync(join(cwd, 'old'))).toEqual(fresh);
    },
  );
  fc.assert(property, { ...QUICK, numRuns: 80 });
});

test('a hunk is found at an offset and with fuzz, and one that fits nowhere is returned', () => {
  const base = numbered(40);
  const hunks = hunksOf(base, base.replace('\n10\n', '\nten\n').replace('\n30\n', '\nthirty\n'));
  const local = `top\n${base.replace('\n7\n', '\nseven\n').replace('\n30\n', '\nXXX\n')}`;
  const applied = applyHunks(Buffer.from(local), hunks);
  expect({ ...applied, rejected: [...applied.rejected] }).toEqual({
    bytes: Buffer.from(local.replace('\n10\n', '\nten\n')),
    rejected: [...hunks].slice(1),
    inexact: [{ hunk: 1, offset: 1, fuzz: 1 }],
  });
  expect([...applyHunks(Buffer.from(local), hunks, { fuzz: 0 }).rejected]).toEqual([...hunks]);
});

test('colour codes inside a hunk are named', () => {
  expect(() => readHunks(Buffer.from('@@ -1 +1 @@\n\x1b[31m-a\n+b\n'))).toThrow('colour codes');
});
