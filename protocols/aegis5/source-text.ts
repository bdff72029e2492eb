// Prepares a file for a scanner: one character for each byte, no byte-order mark, and LF line ends.
import { textToBytes } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { decodeText } from '../text.js';

/** Room for the change set of a project with half a million files. */
const MAX_FILE_BYTES = 128 * 1024 * 1024;

function checkSize(bytes: Uint8Array, fileName: string): void {
  if (bytes.length > MAX_FILE_BYTES) {
    throw new Problem(`${fileName} is larger than ${MAX_FILE_BYTES >> 20} MB`, 'Check that this is the right file.');
  }
}

/**
 * Keeps every byte, whether or not it is UTF-8. The policy that the rules use is read through this, so it must not
 * change.
 */
export function sourceOfBytes(bytes: Uint8Array, fileName: string): string {
  checkSize(bytes, fileName);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    .toString('latin1')
    .replace(/^(?:\xef\xbb\xbf)+/, '')
    .replace(/\r\r?\n|\r/g, '\n');
}

/** For a file that a person typed, which must be UTF-8. */
export function sourceOfText(input: Uint8Array | string, fileName: string): string {
  if (typeof input === 'string') return sourceOfBytes(textToBytes(input), fileName);
  checkSize(input, fileName);
  return sourceOfBytes(Buffer.from(decodeText(input, fileName)), fileName);
}
