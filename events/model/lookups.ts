// Reads of the tables that both the rules and `evolve` need.

import type { Hash } from '../hash.js';
import type { State } from '../state/store.js';
import { type Change, knownChangeSets, tips } from './tables.js';
import type { Receipt } from './types.js';

/** A developer's evidence is about the change's content; an integrator's is about one attempt and the whole tree. */
export function subjectOf(state: State, change: Change, { content, tree }: { content: Hash; tree: Hash }): string {
  if (change.state !== 'being_integrated') return content;
  return `${tips.need(state, change.branch).integration?.attempt}:${tree}`;
}

/** Their signatures were checked when they were recorded. */
export const receiptsFor = (state: State, changeSet: Hash | null): Receipt[] =>
  (knownChangeSets.get(state, changeSet ?? '')?.receipts ?? []).map(({ text }) => JSON.parse(text) as Receipt);
