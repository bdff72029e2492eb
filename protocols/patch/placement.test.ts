// Where hunks land in a file that has changed, against GNU patch and git apply.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchRepository } from '../../test/support/scratch-repository.js';
import { QUICK } from '../exchange/testing.js';
import { applyHunks, MAX_INEXACT, readHunks, unifiedDiff } from './index.js';

const RUNS = { ...QUICK, numRuns: Number(process.env.SEEDS ?? 100) };
const NAMES = { beforeName: 'a/f', afterName: 'b/f' };
const textOf = (lines: number[]) => Buffer.from(lines.map((line) => `${line}\n`).join(''));

// Some lines end with others, so a search that ignored the starts of lines would go wrong.
const line = fc.constantFrom(1, 2, 3, 11, 12, 21);
const edits = fc.array(fc.tuple(fc.nat(300), fc.nat(2), fc.array(line, { maxLength: 3 })), { maxLength: 6 });
const edited = (lines, steps) =>
  textOf(steps.reduce((text, [at, count, added]) => text.toSpliced(at % (text.length + 1), count, ...added), lines));
const cases = fc
  .tuple(fc.array(line, { minLength: 20, maxLength: 300, size: 'max' }), edits, edits)
  .map(([base, theirs, ours]) => ({
    diff: unifiedDiff(textOf(base), edited(base, theirs), NAMES),
    local: edited(base, ours),
  }))
  .filter(({ diff }) => diff.length > 0);

test('each hunk lands where GNU patch puts it, or fails as it does', () => {
  const { directory: cwd, write } = scratchRepository();
  const property = fc.property(cases, fc.nat(2), ({ diff, local }, fuzz) => {
    write({ f: local });
    const { stdout } = spawnSync('patch', ['-f', '-p1', `-F${fuzz}`, '-r-'], { cwd, input: diff, encoding: 'utf8' });
    const { bytes, rejected } = applyHunks(local, readHunks(diff), { fuzz });
    expect(String(bytes)).toBe(readFileSync(join(cwd, 'f'), 'utf8'));
    expect(rejected.length).toBe(stdout.match(/^Hunk #\d+ FAILED/gm)?.length ?? 0);
  });
  fc.assert(property, RUNS);
});

test('a hunk that git apply takes gives the same file', () => {
  const { directory: cwd, write } = scratchRepository();
  const single = cases.filter(({ diff }) => readHunks(diff).length === 1);
  const property = fc.property(single, ({ diff, local }) => {
    write({ f: local });
    const { status } = spawnSync('git', ['apply'], { cwd, input: diff });
    const { bytes, rejected } = applyHunks(local, readHunks(diff), { fuzz: 0 });
    expect(rejected.length === 0).toBe(status === 0);
    expect(String(bytes)).toBe(readFileSync(join(cwd, 'f'), 'utf8'));
  });
  fc.assert(property, RUNS);
});

test('every hunk applies at an offset, though only the first are reported', () => {
  const base = Array.from({ length: 70_000 }, (_, index) => index);
  const changed = base.map((each) => (each % 100 === 50 ? -each : each));
  const hunks = readHunks(unifiedDiff(textOf(base), textOf(changed), NAMES));
  const { bytes, inexact } = applyHunks(textOf([...base.slice(-500), ...base]), hunks);
  expect(hunks).toHaveLength(700);
  expect(bytes.equals(textOf([...base.slice(-500), ...changed]))).toBe(true);
  expect(inexact).toHaveLength(MAX_INEXACT);
});
