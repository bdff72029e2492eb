// The rule by which names of options and substitutions may be shortened.

/**
 * Capitals in the pattern must be typed, a run of lower-case letters may be truncated anywhere, and `_` may be typed as
 * `-` or left out. Case does not matter: `Develop_Begin` matches `db`, `dev-begin` and `DEVELOP_BEGIN`.
 */
export function abbreviates(pattern: string, word: string): boolean {
  return word !== '' && matches(pattern, word.toLowerCase().replaceAll('-', '_'));
}

function matches(pattern: string, word: string): boolean {
  if (pattern === '') return word === '';
  const first = pattern.charAt(0).toLowerCase().replace('-', '_');
  if (word.startsWith(first) && matches(pattern.slice(1), word.slice(1))) return true;
  const afterOptional = pattern.replace(/^(?:[_-]|[a-z]+)/, '');
  return afterOptional !== pattern && matches(afterOptional, word);
}
