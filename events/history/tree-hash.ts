// The hash that names a whole tree. It covers names, modes and contents only, so it can be taken of any directory.
import { compareAsBytes, textToBytes } from '../byte-text.js';
import { type Hash, sha256 } from '../hash.js';
import type { Mode } from '../model/types.js';

export interface HashedName {
  readonly name: string;
  readonly kind: Mode | 'directory';
  readonly hash: Hash;
}

/** The names must be in byte order. */
export function directoryHash(names: readonly HashedName[]): Hash {
  return sha256(
    'aegis-tree-v1\n',
    textToBytes(names.map(({ name, kind, hash }) => `${kind} ${hash} ${name}\0`).join('')),
  );
}

export const EMPTY_TREE: Hash = directoryHash([]);

export function treeHashOf(files: Iterable<{ path: string; mode: Mode; blob: Hash }>): Hash {
  const names: HashedName[] = [];
  const below = new Map<string, { path: string; mode: Mode; blob: Hash }[]>();
  for (const { path, mode, blob } of files) {
    const slash = path.indexOf('/');
    if (slash === -1) {
      names.push({ name: path, kind: mode, hash: blob });
      continue;
    }
    const name = path.slice(0, slash);
    const inside = below.get(name) ?? [];
    inside.push({ path: path.slice(slash + 1), mode, blob });
    below.set(name, inside);
  }
  for (const [name, inside] of below) names.push({ name, kind: 'directory', hash: treeHashOf(inside) });
  return directoryHash(names.sort((left, right) => compareAsBytes(left.name, right.name)));
}
