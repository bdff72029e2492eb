// CODEOWNERS, in GitHub's format. It feeds verdicts, so what a line matches must not change within a rules version.
import { parentsOf } from '../../events/paths.js';
import { byteString, wildcard } from './wildcards.js';

export interface OwnersLine {
  /** As written: `@name`, `@organisation/team` or a mail address. A line with none takes its paths' owners away. */
  readonly owners: readonly string[];
  readonly matches: (path: { file: string; directories: readonly string[] }) => boolean;
}

/** Unlike in an ignore file, `[` and `!` mean themselves, and `docs/*` does not reach into subdirectories. */
function matcherOf(pattern: string): OwnersLine['matches'] {
  const body = byteString(pattern)
    .replace(/\/$/, '')
    .replace(/\\.|\[/gs, (found) => (found === '[' ? '\\[' : found));
  const rooted = body.includes('/') ? body.replace(/^\//, '') : `**/${body}`;
  const matches = wildcard(pattern === '/' ? '*' : rooted, false);
  const ownsFiles = !pattern.endsWith('/') || pattern === '/';
  const ownsDirectories = !pattern.endsWith('/*');
  return ({ file, directories }) => (ownsFiles && matches(file)) || (ownsDirectories && directories.some(matches));
}

export function parseCodeOwners(text: string): OwnersLine[] {
  return text.split(/\r\n|\r|\n/).flatMap((line) => {
    const words = line.match(/(?:\\.|\S)+/g) ?? [];
    const comment = words.findIndex((word) => word.startsWith('#'));
    const [pattern, ...owners] = comment === -1 ? words : words.slice(0, comment);
    return pattern === undefined ? [] : [{ owners, matches: matcherOf(pattern) }];
  });
}

/** Groups the paths that have owners by the line that names them. For each path, the last line that matches decides. */
export function ownedPaths(lines: readonly OwnersLine[], paths: readonly string[]): Map<OwnersLine, string[]> {
  const owned = new Map<OwnersLine, string[]>();
  for (const path of paths) {
    const file = byteString(path);
    const directories = parentsOf(file);
    const line = lines.findLast(({ matches }) => matches({ file, directories }));
    if (line === undefined || line.owners.length === 0) continue;
    const group = owned.get(line) ?? [];
    group.push(path);
    owned.set(line, group);
  }
  return owned;
}
