// Merges a file's heads into one state. The result depends only on the set of heads, so sites with the same change sets
// have the same files, whatever the order of arrival. Like the text merge, this is frozen: its results must never
// change.

import type { Hash } from '../hash.js';
import { revisions } from '../model/tables.js';
import type { FileState, MergeBlobs } from '../model/types.js';
import type { State } from '../state/store.js';
import { nearestCommonAncestors } from './ancestry.js';
import { stateOf } from './revision.js';

export type Folded =
  | { readonly ok: true; readonly state: FileState }
  | { readonly ok: false; readonly kind: 'text' | 'remove-edit' | 'rename' | 'properties'; readonly path: string };

/**
 * `unsettled` means that the common ancestors conflict with each other. The two sides then merge only if they are
 * equal.
 */
type Base = FileState | 'none' | 'unsettled';

export function foldHeads(state: State, heads: readonly Hash[], mergeBlobs: MergeBlobs): Folded {
  const stateOfHead = (id: Hash): FileState => stateOf(revisions.need(state, id).revision);
  let folded: Folded = { ok: true, state: stateOfHead(heads[0] as Hash) };
  for (let index = 1; index < heads.length && folded.ok; index++) {
    const next = heads[index] as Hash;
    const ancestors = nearestCommonAncestors(state, heads.slice(0, index), [next]);
    const common = ancestors.length === 0 ? undefined : foldHeads(state, ancestors, mergeBlobs);
    const base: Base = common === undefined ? 'none' : common.ok ? common.state : 'unsettled';
    folded = mergeStates(base, folded.state, stateOfHead(next), mergeBlobs);
  }
  return folded;
}

const same = (left: unknown, right: unknown): boolean => JSON.stringify(left) === JSON.stringify(right);

function mergeStates(base: Base, left: FileState, right: FileState, mergeBlobs: MergeBlobs): Folded {
  if (same(left, right) || same(base, right)) return { ok: true, state: left };
  if (same(base, left)) return { ok: true, state: right };
  if (left.blob === null && right.blob === null) return { ok: true, state: left };
  if (left.blob === null || right.blob === null) {
    return { ok: false, kind: 'remove-edit', path: (left.blob === null ? right : left).path };
  }
  const pick = <Field extends keyof FileState>(field: Field): FileState[Field] | undefined => {
    if (same(left[field], right[field])) return left[field];
    if (typeof base === 'string') return undefined;
    return same(base[field], left[field]) ? right[field] : same(base[field], right[field]) ? left[field] : undefined;
  };
  const path = pick('path');
  const mode = pick('mode');
  const usage = pick('usage');
  const attributes = pick('attributes');
  if (path === undefined) return { ok: false, kind: 'rename', path: left.path };
  if (mode === undefined || usage === undefined || attributes === undefined) {
    return { ok: false, kind: 'properties', path };
  }
  let blob = pick('blob');
  if (blob === undefined && base !== 'unsettled' && (mode === 'plain' || mode === 'executable')) {
    blob = mergeBlobs({ base: base === 'none' ? null : base.blob, left: left.blob, right: right.blob });
  }
  if (blob === undefined || blob === null) return { ok: false, kind: 'text', path };
  return { ok: true, state: { path, mode, usage, attributes, blob } };
}
