// Finds the files that a source includes, without a preprocessor, so both branches of an #if count.
import { isUtf8 } from 'node:buffer';

/** A placeholder for an include whose name comes from a macro, or is not UTF-8. */
export const COMPUTED = '?';

const INCLUDE =
  /^(?:\xef\xbb\xbf)?[ \t]*[#.%][ \t]*(?:include(?:_next)?|import|embed|incbin)\b[ \t]*("[^"\n]+|<[^>\n]+|\w)/gm;
const STRING_OR_COMMENT = /"[^"\n]*"|\/\/[^\n]*|(\/\*[\s\S]*?\*\/)/g;

/** Each name keeps its opening `"` or `<`, which decides where it is searched. */
export function scanIncludes(bytes: Buffer): string[] {
  if (bytes.subarray(0, 512).includes(0)) return [];
  const text = bytes.toString('latin1').replace(/\\\r?\n/g, '');
  const code = text.replace(STRING_OR_COMMENT, (found, comment) => (comment ? ' ' : found));
  const names = [...code.matchAll(INCLUDE)]
    .map(([, name = '']) => Buffer.from(name, 'latin1'))
    .map((name) => (name.length > 1 && isUtf8(name) ? name.toString() : COMPUTED));
  return [...new Set(names)];
}
