// Merges a file's heads into one state. The result depends only on the set of heads, so sites with the same change sets
// have the same files, whatever the order of arrival. Like the text merge, this is frozen: its results must never
// change.

import type { Hash } from '../hash.js';
import { classifyFile } from '../merge/classify.js';
import { isRegular } from '../merge/conflict.js';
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

export function mergeStates(base: Base, left: FileState, right: FileState, mergeBlobs: MergeBlobs): Folded {
  const { state, disputes } = classifyFile(typeof base === 'string' ? undefined : base, left, right);
  const [dispute] = disputes;
  if (dispute === undefined) return { ok: true, state };
  if (dispute !== 'contents') return { ok: false, kind: dispute, path: state.path };
  const blob =
    base !== 'unsettled' && isRegular(state) && left.blob !== null && right.blob !== null
      ? mergeBlobs({ base: base === 'none' ? null : base.blob, left: left.blob, right: right.blob })
      : null;
  return blob === null ? { ok: false, kind: 'text', path: state.path } : { ok: true, state: { ...state, blob } };
}
