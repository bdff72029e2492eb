// Turns a file, however an editor saved it, into one character for each byte with LF line ends.
import { textToBytes } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';

/** Room for the change set of a project with half a million files. */
const MAX_FILE_BYTES = 128 * 1024 * 1024;

export function sourceText(input: Uint8Array | string, fileName: string): string {
  const bytes =
    typeof input === 'string' ? textToBytes(input) : Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  if (bytes.length > MAX_FILE_BYTES) {
    throw new Problem(`${fileName} is larger than ${MAX_FILE_BYTES >> 20} MB`, 'Check that this is the right file.');
  }
  return withoutUtf16(bytes, fileName)
    .toString('latin1')
    .replace(/^(?:\xef\xbb\xbf)+/, '')
    .replace(/\r\r?\n|\r/g, '\n');
}

function withoutUtf16(bytes: Buffer, fileName: string): Buffer {
  const start = bytes.toString('hex', 0, 4);
  const isUtf32 = /^(fffe0000|0000feff)/.test(start);
  if (!isUtf32 && /^(fffe|feff)/.test(start) && bytes.length % 2 === 0) {
    const littleEndian = start.startsWith('fffe') ? bytes : Buffer.from(bytes).swap16();
    return Buffer.from(littleEndian.toString('utf16le'));
  }
  if (isUtf32 || /^(fffe|feff|..00..00|00..00..)/.test(start)) {
    const encoding = isUtf32 ? 'UTF-32' : 'UTF-16 that is cut short or has no byte-order mark';
    throw new Problem(`${fileName}:1:1: the file looks like ${encoding}`, 'Save it as UTF-8.');
  }
  return bytes;
}
