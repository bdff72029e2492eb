// Chooses the numbers of changes, branches and tests.

import { rulesOf } from '../log/rules-version.js';
import { type Branch, changeNumbers, counters, freedNumbers } from '../model/tables.js';
import type { State } from '../state/store.js';

const UNLUCKY = new Set([4, 9, 13, 17, 666]);

export const isUsable = ({ settings }: Branch, number: number): boolean =>
  !(settings.skipUnlucky && UNLUCKY.has(number));

/** A classic project lets a freed number be asked for by name, even if it does not hand such numbers out. */
const retiresNumbers = (state: State, { isTeamProject, settings }: Branch): boolean =>
  isTeamProject && !settings.reuseChangeNumbers && rulesOf(state) >= 2;

export const isNumberTaken = (state: State, branch: Branch, number: number): boolean =>
  changeNumbers.get(state, branch.id, number) !== undefined ||
  (retiresNumbers(state, branch) && freedNumbers.get(state, branch.id, number) !== undefined);

export function firstFreeNumber(state: State, branch: Branch, from: number): number {
  let number = from;
  while (!isUsable(branch, number) || isNumberTaken(state, branch, number)) number++;
  return number;
}

export function nextChangeNumber(state: State, branch: Branch): number {
  const { firstFree, highest } = counters.need(state, branch.id);
  const { minimumChangeNumber, reuseChangeNumbers } = branch.settings;
  return firstFreeNumber(state, branch, Math.max(minimumChangeNumber, reuseChangeNumbers ? firstFree : highest + 1));
}
