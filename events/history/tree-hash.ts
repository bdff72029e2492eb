// The hash of a whole tree. It covers only names, modes and contents, so it can be computed for any directory on disk.
import { compareAsBytes, hasEscapedBytes, textToBytes } from '../byte-text.js';
import { type Hash, sha256 } from '../hash.js';
import type { Mode } from '../model/types.js';

/** `join` makes a flat string. A template would make a rope, which V8 must flatten each time it is hashed. */
export const lineFor = (name: string, kind: Mode | 'directory', hash: Hash): string =>
  [kind, hash, `${name}\0`].join(' ');

/** The lines must be in the byte order of their names. */
export function hashOfLines(lines: readonly string[]): Hash {
  const text = `aegis-tree-v1\n${lines.join('')}`;
  return sha256(hasEscapedBytes(text) ? textToBytes(text) : text);
}

export const EMPTY_TREE: Hash = hashOfLines([]);

export function treeHashOf(files: Iterable<{ path: string; mode: Mode; blob: Hash }>): Hash {
  const named: [name: string, line: string][] = [];
  const below = new Map<string, { path: string; mode: Mode; blob: Hash }[]>();
  for (const { path, mode, blob } of files) {
    const slash = path.indexOf('/');
    if (slash === -1) {
      named.push([path, lineFor(path, mode, blob)]);
      continue;
    }
    const name = path.slice(0, slash);
    const inside = below.get(name) ?? [];
    inside.push({ path: path.slice(slash + 1), mode, blob });
    below.set(name, inside);
  }
  for (const [name, inside] of below) named.push([name, lineFor(name, 'directory', treeHashOf(inside))]);
  return hashOfLines(named.sort(([left], [right]) => compareAsBytes(left, right)).map(([, line]) => line));
}
