// CODEOWNERS, in GitHub's format. It feeds verdicts, so what a line matches must not change within a rules version.
import { byteString, wildcard } from './wildcards.js';

export interface OwnersLine {
  readonly line: number;
  readonly pattern: string;
  /** As written: `@name`, `@organisation/team` or a mail address. A line with none takes its paths' owners away. */
  readonly owners: readonly string[];
  readonly matches: (path: string) => boolean;
}

/** Unlike in an ignore file, `[` and `!` mean themselves, and `docs/*` does not reach into subdirectories. */
function matcherOf(pattern: string): OwnersLine['matches'] {
  const body = byteString(pattern)
    .replace(/\/$/, '')
    .replace(/\\.|\[/gs, (found) => (found === '[' ? '\\[' : found));
  const rooted = body.includes('/') ? body.replace(/^\//, '') : `**/${body}`;
  const isFile = pattern.endsWith('/') ? () => false : wildcard(rooted, false);
  const isInside = pattern.endsWith('/*') ? () => false : wildcard(pattern === '/' ? '**' : `${rooted}/**`, false);
  return (path) => isFile(byteString(path)) || isInside(byteString(path));
}

export function parseCodeOwners(text: string): OwnersLine[] {
  return text.split(/\r\n|\r|\n/).flatMap((line, index) => {
    const words = line.match(/(?:\\.|\S)+/g) ?? [];
    const comment = words.findIndex((word) => word.startsWith('#'));
    const [pattern, ...owners] = comment === -1 ? words : words.slice(0, comment);
    return pattern === undefined ? [] : [{ line: index + 1, pattern, owners, matches: matcherOf(pattern) }];
  });
}

/** Groups the paths that have owners by the line that names them. For each path, the last line that matches decides. */
export function ownedPaths(lines: readonly OwnersLine[], paths: readonly string[]): Map<OwnersLine, string[]> {
  const owned = new Map<OwnersLine, string[]>();
  for (const path of paths) {
    const line = lines.findLast(({ matches }) => matches(path));
    if (line === undefined || line.owners.length === 0) continue;
    const group = owned.get(line) ?? [];
    group.push(path);
    owned.set(line, group);
  }
  return owned;
}
