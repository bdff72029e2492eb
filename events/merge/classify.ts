// What two sides disagree about, in one file and among paths. Sites and work areas share this, so like the text merge
// it is frozen: its results must never change.
import type { Hash } from '../hash.js';
import { parentsOf } from '../paths.js';

/** A null blob means that the file is removed. Every other field is a property, such as its mode. */
interface Fields {
  readonly path: string;
  readonly blob: Hash | null;
}

export type Dispute = 'remove-edit' | 'rename' | 'properties' | 'contents';

export interface Classified<State> {
  /** The merged file. A disputed field is as the left side has it, and a disputed removal keeps the file. */
  readonly state: State;
  /** In the order in which `Dispute` lists them. */
  readonly disputes: readonly Dispute[];
}

const same = (left: unknown, right: unknown): boolean => JSON.stringify(left) === JSON.stringify(right);

/** Merges one file field by field. Without a base, the sides agree only where they are equal. */
export function classifyFile<State extends Fields>(
  base: State | undefined,
  left: State,
  right: State,
): Classified<State> {
  if (same(left, right) || same(base, right)) return { state: left, disputes: [] };
  if (same(base, left)) return { state: right, disputes: [] };
  if (left.blob === null && right.blob === null) return { state: left, disputes: [] };
  if (left.blob === null || right.blob === null)
    return { state: left.blob === null ? right : left, disputes: ['remove-edit'] };
  const state = { ...left };
  const disputed = new Set<Dispute>();
  for (const field in left) {
    if (same(left[field], right[field]) || same(base?.[field], right[field])) continue;
    if (same(base?.[field], left[field])) state[field] = right[field];
    else disputed.add(field === 'path' ? 'rename' : field === 'blob' ? 'contents' : 'properties');
  }
  const order: Dispute[] = ['rename', 'properties', 'contents'];
  return { state, disputes: order.filter((dispute) => disputed.has(dispute)) };
}

export const clashOf = (path: string, obstacle: string): 'same-path' | 'file-directory' =>
  obstacle === path ? 'same-path' : 'file-directory';

/** The paths that a merge has given to files so far. */
export class PathClaims {
  private readonly files = new Set<string>();
  /** The latest file below each directory. */
  private readonly directories = new Map<string, string>();

  claim(path: string): void {
    this.files.add(path);
    for (const parent of parentsOf(path)) this.directories.set(parent, path);
  }

  /** A file at the path, at one of its parents, or below it. */
  obstacleTo(path: string): string | undefined {
    return [path, ...parentsOf(path)].find((taken) => this.files.has(taken)) ?? this.directories.get(path);
  }
}
