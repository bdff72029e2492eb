// Chooses the numbers of changes, branches and tests.

import type { State } from '../state/store.js';
import { type Branch, changeNumbers, counters } from './tables.js';

const UNLUCKY = new Set([4, 9, 13, 17, 666]);

const isUsable = ({ settings }: Branch, number: number): boolean => !(settings.skipUnlucky && UNLUCKY.has(number));

export function firstFreeNumber(state: State, branch: Branch, from: number): number {
  let number = from;
  while (!isUsable(branch, number) || changeNumbers.get(state, branch.id, number) !== undefined) number++;
  return number;
}

export function nextChangeNumber(state: State, branch: Branch): number {
  const { firstFree, highest } = counters.need(state, branch.id);
  const { minimumChangeNumber, reuseChangeNumbers } = branch.settings;
  return firstFreeNumber(state, branch, Math.max(minimumChangeNumber, reuseChangeNumbers ? firstFree : highest + 1));
}
