// Reads a configuration file that is already in a project's history. The rules' verdicts depend on the result, so this
// is frozen.
import { Problem } from '../../events/problem.js';
import { readAegis5Bytes } from './read.js';
import { type ProjectConfig, projectConfigSchema } from './schemas/project-config.js';

/** The first release accepted UTF-16 that starts with a byte-order mark, so histories may contain such a file. */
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

export function readStoredConfig(bytes: Uint8Array, fileName: string): ProjectConfig {
  return readAegis5Bytes(projectConfigSchema, withoutUtf16(Buffer.from(bytes), fileName), fileName);
}
