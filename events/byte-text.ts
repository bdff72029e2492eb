// Paths and messages are bytes, and need not be UTF-8. This maps any bytes to valid Unicode and back without loss,
// so that they pass through JSON and MessagePack as strings. A byte B that is not part of a UTF-8 character becomes
// U+EF00+B, a private-use character. Characters of that range in the input are escaped byte by byte.
import { isUtf8 } from 'node:buffer';

const ESCAPE_BASE = 0xef00;
const ESCAPED = /[\uef80-\uefff]/;

export function bytesToText(input: Uint8Array): string {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  if (isUtf8(bytes)) {
    const text = bytes.toString('utf8');
    if (!ESCAPED.test(text)) return text;
  }
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const first = bytes.readUInt8(at);
    const length = first < 0x80 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
    const candidate = bytes.subarray(at, at + length);
    const character = isUtf8(candidate) ? candidate.toString('utf8') : undefined;
    if (character === undefined || ESCAPED.test(character)) {
      text += String.fromCharCode(ESCAPE_BASE + first);
      at += 1;
    } else {
      text += character;
      at += length;
    }
  }
  return text;
}

export const hasEscapedBytes = (text: string): boolean => ESCAPED.test(text);

export function textToBytes(text: string): Buffer {
  if (!ESCAPED.test(text)) return Buffer.from(text, 'utf8');
  const parts = text.split(/([\uef80-\uefff])/);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 === 1 ? Buffer.of(part.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(part))),
  );
}

/** Compares in byte order, as `LC_ALL=C sort` does. JavaScript's own string order differs. */
export function compareAsBytes(left: string, right: string): number {
  const shared = Math.min(left.length, right.length);
  for (let at = 0; at < shared; at++) {
    const one = left.charCodeAt(at);
    const other = right.charCodeAt(at);
    if (one === other) continue;
    return one < 0xd800 && other < 0xd800 ? one - other : Buffer.compare(textToBytes(left), textToBytes(right));
  }
  return left.length - right.length;
}
