import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesToText, compareAsBytes, textToBytes } from './byte-text.js';

test('UTF-8 is kept, and any other byte B becomes U+EF00+B', () => {
  expect(bytesToText(Buffer.concat([Buffer.from('aé€😀'), Buffer.of(0xff)]))).toBe('aé€😀\uefff');
});

test('a character of that range is itself written byte by byte', () => {
  expect(bytesToText(Buffer.from('\uef80'))).toBe('\uefee\uefbe\uef80');
});

test('any bytes come back unchanged, and their texts sort as they do', () => {
  const bytes = fc.uint8Array().map((each) => Buffer.from(each));
  fc.assert(
    fc.property(bytes, bytes, (left, right) => {
      expect(textToBytes(bytesToText(left))).toEqual(left);
      expect(Math.sign(compareAsBytes(bytesToText(left), bytesToText(right)))).toBe(Buffer.compare(left, right));
    }),
  );
});
