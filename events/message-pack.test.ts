import { expect, test } from 'vitest';
import { NewerFormat } from './format.js';
import { PackedFormat, pack, unpack } from './message-pack.js';

test('a string keeps the byte order marks that it starts with, whatever its length and place', () => {
  for (let length = 0; length < 140; length++) {
    for (const start of ['', '\ufeff', '\ufeff\ufeff']) {
      const text = start + 'é'.repeat(length);
      const value = { text, list: [[text, 1], null], bytes: new TextEncoder().encode(start) };
      expect(unpack(pack(value))).toEqual(value);
    }
  }
});

test('a format writes its latest version, reads each earlier one, and says that a later one is newer', () => {
  const first = new PackedFormat('a note', { 1: ({ name }) => ({ names: [name] }) });
  const second = new PackedFormat('a note', { 1: ({ name }) => ({ names: [name] }), 2: ({ names }) => ({ names }) });
  expect(second.decode(first.encode({ name: 'a' }))).toEqual({ names: ['a'] });
  expect(second.decode(second.encode({ names: ['a', 'b'] }))).toEqual({ names: ['a', 'b'] });
  expect(() => first.decode(second.encode({ names: [] }))).toThrow(NewerFormat);
  expect(() => first.decode(pack({ name: 'a' }))).toThrow('has no format version');
});
