import { expect, test } from 'vitest';
import { parseCommit } from './git/commit.js';
import { decodeNames, decodeText } from './text.js';

const TEXT = 'one\nGröße\n';

test.each([
  ['LF', TEXT],
  ['CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['CR', TEXT.replaceAll('\n', '\r')],
  ['a byte-order mark', `\ufeff${TEXT}`],
])('typed text with %s is the same', (_, saved) => {
  expect(decodeText(Buffer.from(saved), 'f')).toBe(TEXT);
});

test.each([
  ['ISO 8859-1', Buffer.from(TEXT, 'latin1'), 'f:2:3'],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le'), 'f:1:1'],
  ['UTF-16 with no byte-order mark', Buffer.from('one\n', 'utf16le'), 'f:1:2'],
  ['a cut character', Buffer.from('ö').subarray(0, 1), 'f:1:1'],
])('typed text in %s is refused', (_, bytes, place) => {
  expect(() => decodeText(bytes, 'f')).toThrow(`${place}: this is not UTF-8 text`);
});

test('a list of names keeps its bytes, but cannot be UTF-16 or have lines that end in CR', () => {
  expect(decodeNames(Buffer.from('\xef\xbb\xbfcaf\xe9\n', 'latin1'), 'f')).toBe('caf\uefe9\n');
  expect(() => decodeNames(Buffer.from('\ufeff*.o\n', 'utf16le'), 'f')).toThrow('this is not UTF-8 text');
  expect(() => decodeNames(Buffer.from('*.o\r*.a\r'), 'f')).toThrow('the lines of f end in CR alone');
});

test("a commit's message is decoded as it declares, as far as it can be", () => {
  const message = (header: string) => parseCommit(Buffer.from(`tree 1\n${header}\n\x805\xff`, 'latin1')).message;
  expect(message('encoding windows-1252\n')).toBe('€5ÿ');
  expect(message('')).toBe('\uef805\uefff');
  expect(message('encoding Shift_JIS\n')).toMatch(/5\ufffd$/);
  expect(message('encoding klingon\n')).toBe('\uef805\uefff');
});
