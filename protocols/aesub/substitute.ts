// Search and replace with a POSIX extended regular expression, for ${substitute}.
import { Problem } from '../../events/problem.js';
import { CHARACTER_CLASSES } from '../glob.js';

/** In the replacement, `&` and `\0` stand for the match, and `\1` to `\9` for its groups. */
export function substitute(
  pattern: string,
  replacement: string,
  text: string,
  most = Number.POSITIVE_INFINITY,
): string {
  let left = most;
  let result = '';
  let copied = 0;
  for (const match of text.matchAll(compile(pattern))) {
    // As in sed, an empty match directly after another match is ignored.
    if (match[0] === '' && match.index === copied && copied > 0) continue;
    if (left === 0) break;
    left--;
    result += text.slice(copied, match.index);
    result += replacement.replace(/&|\\(.)/gs, (_, escaped: string | undefined = '0') =>
      /\d/.test(escaped) ? (match[Number(escaped)] ?? '') : escaped,
    );
    copied = match.index + match[0].length;
  }
  return result + text.slice(copied);
}

function compile(pattern: string): RegExp {
  const translated = pattern.replace(/\[:([a-z]+):\]/g, (whole, name: string) => CHARACTER_CLASSES.get(name) ?? whole);
  try {
    return new RegExp(translated, 'gs');
  } catch {
    throw new Problem(
      `\${substitute} cannot use "${pattern}" as a regular expression`,
      'Put it between single quotes, and a backslash before each ( [ * + or ? that stands for itself.',
    );
  }
}
