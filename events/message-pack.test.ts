import { decode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { NewerFormat } from './format.js';
import { AsciiDecoder, PackedFormat, pack, unpack } from './message-pack.js';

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

test('the faster reading of strings is in use, and gives what the library gives, even for damaged bytes', () => {
  const reading = vi.spyOn(AsciiDecoder.prototype, 'decodeUtf8String');
  const outcomeOf = (read) => {
    try {
      return read();
    } catch (error) {
      return error.constructor;
    }
  };
  const text = fc.oneof(fc.string({ minLength: 20, maxLength: 300 }), fc.string({ unit: 'binary', maxLength: 90 }));
  const value = fc.dictionary(text, fc.array(text, { maxLength: 3 }), { maxKeys: 3 });
  const agrees = (given, at, byte, cut) => {
    const whole = pack(given);
    const altered = whole.with(at % whole.length, byte);
    for (const bytes of [whole, altered, whole.subarray(0, cut % whole.length)])
      expect(outcomeOf(() => new AsciiDecoder(bytes).decode(bytes))).toEqual(outcomeOf(() => decode(bytes)));
  };
  fc.assert(fc.property(value, fc.nat(), fc.nat(255), fc.nat(), agrees), { seed: 1, numRuns: 500 });
  expect(reading).toHaveBeenCalled();
});
