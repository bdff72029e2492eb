import { expect, test } from 'vitest';
import { ByteBuilder } from '../byte-builder.js';
import { diffLines, diffTexts, splitLines } from './line-diff.js';
import { LineIndex } from './line-index.js';

const textOf = (lines: unknown[]) => Buffer.from(lines.join('\n'));

test('lines are found by number and by offset, in any order, however long', () => {
  const text = textOf(Array.from({ length: 100 }, (_, line) => 'x'.repeat(1 + ((line * 37) % 150))));
  const lines = splitLines(text);
  const index = new LineIndex(new Uint8Array(text));
  expect(index.count).toBe(100);
  for (const line of lines.map((_, at) => (at * 41) % 100)) {
    expect(index.slice(line, line + 1)).toEqual(lines[line]);
    expect(index.lineAt(index.startOf(line))).toBe(line);
    expect(index.lineAt(index.startOf(line + 1) - 1)).toBe(line);
  }
});

test.each([3, 300, 70_000])('texts with %i distinct lines give the hunks that their lines give', (distinct) => {
  const lines = Array.from({ length: distinct + 50 }, (_, line) => line % distinct);
  const before = textOf(lines);
  const after = textOf([...lines.toSpliced(distinct, 2, 'new').toSpliced(1, 1), '']);
  const hunks = [...diffTexts(new LineIndex(before), new LineIndex(after))];
  expect(hunks).toEqual(diffLines(splitLines(before), splitLines(after)));
  expect(hunks.length).toBeGreaterThan(1);
});

test('a builder keeps short, long and inserted pieces as it grows', () => {
  const builder = new ByteBuilder(1);
  builder.addLatin1('\xe9');
  builder.add(Buffer.from('b'.repeat(100)));
  builder.addLatin1('c'.repeat(100));
  builder.insertLatin1(1, '@@');
  expect(builder.bytes().toString('latin1')).toBe(`\xe9@@${'b'.repeat(100)}${'c'.repeat(100)}`);
});
