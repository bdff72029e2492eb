// The Merkle tree of RFC 9162 over a log's records. Only complete subtrees are stored, so a root or a proof takes O(log
// n) reads.
import { type Hash, sha256 } from '../hash.js';

/** Returns the hash of the complete subtree of 2^level leaves that starts at leaf index * 2^level. */
export type Subtrees = (level: number, index: number) => Hash;

const join = (left: Hash, right: Hash): Hash => sha256(Buffer.from(`01${left}${right}`, 'hex'));

/** The subtrees that a new leaf completes, by level. The first is the leaf itself. */
export function completedBy(subtrees: Subtrees, leafIndex: number, leaf: Hash): Hash[] {
  const completed = [leaf];
  for (let level = 0, index = leafIndex; index % 2 === 1; level++, index = (index - 1) / 2)
    completed.push(join(subtrees(level, index - 1), completed[level] as Hash));
  return completed;
}

function powerOfTwoBelow(count: number): number {
  let power = 1;
  while (power * 2 < count) power *= 2;
  return power;
}

function rangeHash(subtrees: Subtrees, start: number, end: number): Hash {
  const count = end - start;
  const split = powerOfTwoBelow(count);
  if (count === 1 || count === split * 2) return subtrees(Math.round(Math.log2(count)), start / count);
  return join(rangeHash(subtrees, start, start + split), rangeHash(subtrees, start + split, end));
}

/** The root of a complete subtree, whose number of leaves is a power of two. */
export const rootOfLeaves = (leaves: readonly Hash[], start = 0, count = leaves.length): Hash =>
  count === 1
    ? (leaves[start] as Hash)
    : join(rootOfLeaves(leaves, start, count / 2), rootOfLeaves(leaves, start + count / 2, count / 2));

export const merkleRoot = (subtrees: Subtrees, size: number): Hash =>
  size === 0 ? sha256('') : rangeHash(subtrees, 0, size);

export function consistencyProof(subtrees: Subtrees, oldSize: number, newSize: number): Hash[] {
  const walk = (start: number, end: number): Hash[] => {
    if (oldSize === end) return start === 0 ? [] : [rangeHash(subtrees, start, end)];
    const middle = start + powerOfTwoBelow(end - start);
    return oldSize <= middle
      ? [...walk(start, middle), rangeHash(subtrees, middle, end)]
      : [...walk(middle, end), rangeHash(subtrees, start, middle)];
  };
  return oldSize === 0 || oldSize > newSize ? [] : walk(0, newSize);
}

/** The hashes that lead from one leaf to the root, lowest first. */
export function inclusionProof(subtrees: Subtrees, index: number, size: number): Hash[] {
  const walk = (start: number, end: number): Hash[] => {
    if (end - start === 1) return [];
    const middle = start + powerOfTwoBelow(end - start);
    return index < middle
      ? [...walk(start, middle), rangeHash(subtrees, middle, end)]
      : [...walk(middle, end), rangeHash(subtrees, start, middle)];
  };
  return walk(0, size);
}

export function includesLeaf(head: TreeHead, index: number, leaf: Hash, proof: readonly Hash[]): boolean {
  const rest = [...proof];
  const walk = (start: number, end: number): Hash | undefined => {
    if (end - start === 1) return leaf;
    const middle = start + powerOfTwoBelow(end - start);
    const sibling = rest.pop();
    const inner = index < middle ? walk(start, middle) : walk(middle, end);
    if (sibling === undefined || inner === undefined) return undefined;
    return index < middle ? join(inner, sibling) : join(sibling, inner);
  };
  return index >= 0 && index < head.size && walk(0, head.size) === head.root && rest.length === 0;
}

export interface TreeHead {
  readonly size: number;
  readonly root: Hash;
}

/** RFC 9162 gives a log with no records the hash of nothing as its root. */
export const EMPTY_TREE_HEAD: TreeHead = { size: 0, root: sha256('') };

/** Whether the proof shows that the newer log starts with the whole of the older one. */
export function extendsLog(older: TreeHead, newer: TreeHead, proof: readonly Hash[]): boolean {
  if (older.size > newer.size) return false;
  if (older.size === 0) return true;
  const rest = [...proof];
  const walk = (start: number, end: number): [Hash, Hash] | undefined => {
    if (older.size === end) {
      const hash = start === 0 ? older.root : rest.pop();
      return hash === undefined ? undefined : [hash, hash];
    }
    const middle = start + powerOfTwoBelow(end - start);
    const sibling = rest.pop();
    const inner = older.size <= middle ? walk(start, middle) : walk(middle, end);
    if (sibling === undefined || inner === undefined) return undefined;
    return older.size <= middle
      ? [inner[0], join(inner[1], sibling)]
      : [join(sibling, inner[0]), join(sibling, inner[1])];
  };
  const roots = walk(0, newer.size);
  return rest.length === 0 && roots?.[0] === older.root && roots[1] === newer.root;
}
