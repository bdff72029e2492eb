// The patterns of gitignore(5), which gitattributes(5) shares. All text here is byte strings, as in wildcards.ts.
import { foldCase, wildcard } from './wildcards.js';

/** `path` is relative to the pattern's file, and already folded if case is ignored. */
export type PathPattern = (path: string, isDirectory: boolean) => boolean;

export function pathPattern(text: string, ignoreCase: boolean): PathPattern {
  const onlyDirectories = text.endsWith('/');
  const body = onlyDirectories ? text.slice(0, -1) : text;
  const isAnchored = body.includes('/');
  const pattern = body.replace(/^\//, '');
  // Git compares the literal start by itself, so a double star that follows it counts as starting a name.
  const literal = /^[^*?[\\]*/.exec(pattern)?.[0] ?? '';
  const start = ignoreCase ? foldCase(literal) : literal;
  const matchesRest = wildcard(pattern.slice(literal.length), ignoreCase);
  return (path, isDirectory) => {
    if (onlyDirectories && !isDirectory) return false;
    const from = isAnchored ? 0 : path.lastIndexOf('/') + 1;
    return path.startsWith(start, from) && matchesRest(path.slice(from + start.length));
  };
}

export interface IgnoreRule {
  readonly matches: PathPattern;
  /** False for a rule that starts with `!`. */
  readonly ignores: boolean;
}

function withoutTrailingSpaces(line: string): string {
  let end = 0;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === ' ') continue;
    if (line[at] === '\\') at += 1;
    end = at + 1;
  }
  return line.slice(0, end);
}

export function parseIgnoreRules(text: string, ignoreCase: boolean): IgnoreRule[] {
  return text
    .split('\n')
    .map((line) => withoutTrailingSpaces(line.replace(/\r$/, '')))
    .filter((line) => line !== '' && !line.startsWith('#'))
    .map((line) => ({ matches: pathPattern(line.replace(/^!/, ''), ignoreCase), ignores: !line.startsWith('!') }));
}
