// Whether the changes below a stacked change are still those that it was submitted on.
import { type Hash, hashOf } from '../hash.js';
import { rulesOf } from '../log/rules-version.js';
import { changeDigest, contentDigest } from '../model/digest.js';
import { type Change, changes } from '../model/tables.js';
import type { State } from '../state/store.js';
import { filesOf } from './change-view.js';

/**
 * A digest of the content below a change, or undefined if it is not stacked. A submitted change below stands for what it
 * was submitted on, so a rework reaches the changes above it one restack at a time, and a tall stack costs no more.
 */
export function basisOf(state: State, change: Change): Hash | undefined {
  const contents: Hash[] = [];
  let basis: Hash | undefined;
  for (let below = changes.get(state, change.after); below !== undefined; below = changes.get(state, below.after)) {
    contents.push(contentDigest(filesOf(state, below)));
    basis = below.state === 'being_developed' ? undefined : below.basis;
    if (basis !== undefined) break;
  }
  for (const content of contents.reverse()) basis = hashOf('basis', [content, basis ?? null]);
  return basis;
}

export function hasBaseChanged(state: State, change: Change): boolean {
  if (change.after === null || change.afterDigest === null) return false;
  const below = changes.need(state, change.after);
  if (change.afterDigest !== changeDigest(below, filesOf(state, below))) return true;
  return rulesOf(state) >= 2 && change.basis !== basisOf(state, change);
}
