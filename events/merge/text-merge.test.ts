// The merge's rules, its agreement with git, and the frozen results that no later version may change.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { diceFrom, editLines, randomLines, textOf } from '../../test/support/sample-lines.js';
import { hasConflictMarkers, mergeText } from './text-merge.js';

function merge(base: string, left: string, right: string) {
  const { bytes, ...rest } = mergeText(...([base, left, right].map((text) => Buffer.from(text, 'latin1')) as Three));
  return { text: Buffer.from(bytes).toString('latin1'), ...rest };
}

type Three = [Buffer, Buffer, Buffer];

function sample(seed: number, size: { lines: number; kinds: number; edits: number }): Three {
  const roll = diceFrom(seed);
  const base = randomLines(roll, size.lines, size.kinds);
  const side = () => textOf(editLines(roll, base, size.edits, size.kinds));
  return [textOf(base), side(), side()];
}

test.each([
  ['edits apart', 'a\nb\nc\n', 'A\nb\nc\n', 'a\nb\nC\n', 'A\nb\nC\n'],
  ['an equal edit beside another', 'a\nb\nc\n', 'A\nb\nc\n', 'A\nb\nC\n', 'A\nb\nC\n'],
  [
    'an equal insertion among repeats',
    'a\nb\nr\nc\nd\n',
    'A\nb\nr\nr\nc\nd\n',
    'a\nb\nr\nr\nc\nD\n',
    'A\nb\nr\nr\nc\nD\n',
  ],
  ['CRLF and other bytes', '\xff\r\nb\r\nc', '\xfe\r\nb\r\nc', '\xff\r\nb\r\nd', '\xfe\r\nb\r\nd'],
  ['a removal and an addition', 'a\nb\nc\n', 'b\nc\n', 'a\nb\nc\nd', 'b\nc\nd'],
])('clean: %s', (_, base, left, right, text) => {
  expect(merge(base, left, right)).toEqual({ text, conflicts: 0, binary: false });
});

test.each([
  ['one line', 'a\nb\n', 'a\nL\n', 'a\nR\n', 'a\n<<<<<<< left\nL\n=======\nR\n>>>>>>> right\n'],
  ['touching edits', 'a\nb\n', 'A\nb\n', 'a\nB\n', '<<<<<<< left\nA\nb\n=======\na\nB\n>>>>>>> right\n'],
  ['a removal and an edit', 'a\n', '', 'b\n', '<<<<<<< left\n=======\nb\n>>>>>>> right\n'],
  ['no last LF', 'a', 'b', 'c', '<<<<<<< left\nb\n=======\nc\n>>>>>>> right\n'],
  ['two new files', '', 'h\nL\nt\n', 'h\nR\nt\n', 'h\n<<<<<<< left\nL\n=======\nR\n>>>>>>> right\nt\n'],
])('conflict: %s', (_, base, left, right, text) => {
  expect(merge(base, left, right)).toEqual({ text, conflicts: 1, binary: false });
  expect(hasConflictMarkers(Buffer.from(text))).toBe(true);
});

test('an edit that both sides may have made to a run of repeats is never made twice', () => {
  expect(merge('a\nr\nr\nb\nc\n', 'A\nr\nr\nr\nb\nc\n', 'a\nr\nr\nr\nb\nC\n').text).toBe(
    '<<<<<<< left\nA\n=======\na\n>>>>>>> right\nr\nr\nr\nb\nC\n',
  );
  expect(merge('a\nr\nr\nr\nb\nc\n', 'A\nr\nr\nb\nc\n', 'a\nr\nr\nb\nC\n').text).toBe(
    '<<<<<<< left\nA\n=======\na\n>>>>>>> right\nr\nr\nb\nC\n',
  );
});

test('binary content is taken whole or not at all', () => {
  expect(merge('a\0', 'a\0', 'b\0')).toEqual({ text: 'b\0', conflicts: 0, binary: true });
  expect(merge('a\nb\nc\n', 'A\nb\nc\n', 'a\nb\n\0')).toEqual({ text: 'A\nb\nc\n', conflicts: 1, binary: true });
});

test('a label stays on its line', () => {
  const { bytes } = mergeText(Buffer.from('a'), Buffer.from('b'), Buffer.from('c'), { left: 'x\ny', right: 'z' });
  expect(String(bytes)).toBe('<<<<<<< x y\nb\n=======\nc\n>>>>>>> z\n');
});

test.each([
  ['<<<<<<<\r\n=======\r\n>>>>>>>', true],
  ['Title\n=======\n', false],
  ['>>>>>>> b\n=======\n<<<<<<< a\n', false],
  [' <<<<<<< a\n=======\n>>>>>>> b\n', false],
  ['<<<<<<<<\n========\n>>>>>>>>\n', false],
])('markers in %j: %s', (text, found) => {
  expect(hasConflictMarkers(Buffer.from(text))).toBe(found);
});

test('which side is left changes neither a clean result nor the number of conflicts', () => {
  for (let seed = 0; seed < 3000; seed++) {
    const [base, left, right] = sample(seed, { lines: 20, kinds: 2 + (seed % 9), edits: 2 });
    const one = mergeText(base, left, right);
    const other = mergeText(base, right, left);
    expect(one.conflicts, `seed ${seed}`).toBe(other.conflicts);
    if (one.conflicts === 0) expect(String(one.bytes), `seed ${seed}`).toBe(String(other.bytes));
  }
});

test('git merge-file finds the same merges clean, with the same bytes, when lines are distinct', () => {
  const cwd = mkdtempSync(join(tmpdir(), 'merge-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  let clean = 0;
  for (let seed = 0; seed < 200; seed++) {
    const [base, left, right] = sample(seed, { lines: 50, kinds: 1e9, edits: 3 });
    for (const [name, bytes] of Object.entries({ base, left, right })) writeFileSync(join(cwd, name), bytes);
    const git = spawnSync('git', ['merge-file', '-p', 'left', 'base', 'right'], { cwd, encoding: 'utf8' });
    const ours = mergeText(base, left, right);
    expect(ours.conflicts === 0, `seed ${seed}`).toBe(git.status === 0);
    if (ours.conflicts > 0) continue;
    expect(String(ours.bytes), `seed ${seed}`).toBe(git.stdout);
    clean++;
  }
  expect(clean).toBeGreaterThan(50);
});

// A failure here means that sites on different versions would disagree. Mend the code, never these hashes.
test.each([
  { lines: 30, kinds: 3, edits: 3, runs: 1000, frozen: 'c76baa523d22f799' },
  { lines: 4000, kinds: 20, edits: 30, runs: 5, frozen: '8455db75af6a5e58' },
  { lines: 6000, kinds: 6, edits: 900, runs: 2, frozen: '7cbb0fc6ede6ecee' },
  { lines: 6000, kinds: 1500, edits: 900, runs: 2, frozen: '16081bd705dadde5' },
])('frozen: $lines lines of $kinds kinds', ({ runs, frozen, ...size }) => {
  const hash = createHash('sha256');
  for (let seed = 0; seed < runs; seed++) hash.update(mergeText(...sample(seed, size)).bytes);
  expect(hash.digest('hex').slice(0, 16)).toBe(frozen);
});
