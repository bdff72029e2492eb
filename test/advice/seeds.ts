// ADVICE_SEEDS=50 runs more seeds than usual, and ADVICE_FIRST_SEED=7 starts at another.
import { sha256 } from '../../events/hash.js';
import { chance } from '../support/chance.js';

export const seeds = (usual: number): number[] =>
  Array.from(
    { length: Number(process.env.ADVICE_SEEDS ?? usual) },
    (_, index) => Number(process.env.ADVICE_FIRST_SEED ?? 1) + index,
  );

/** The seed is hashed, since neighbouring ones would begin with the same choices. */
export const chanceFor = (seed: number) => chance(Number.parseInt(sha256(`seed ${seed}`).slice(0, 7), 16));
