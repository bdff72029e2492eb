// Every choice of a run comes from its seed, through these.
import { chance } from '../support/chance.js';

export function diceFor(seed: number) {
  const below = chance(seed);
  const times = (count: number, make) => Array.from({ length: count }, (_, index) => make(index));
  const hex = (digits: number) => times(digits, () => below(16).toString(16)).join('');
  const oneIn = (count: number) => below(count) === 0;
  return {
    below,
    oneIn,
    times,
    hex,
    /** Undefined if there is nothing to pick from. */
    pick: (items) => items[below(items.length)],
    /** For an optional field. */
    maybe: (count: number, make) => (oneIn(count) ? make() : undefined),
    uuid: () => [8, 4, 4, 4, 12].map(hex).join('-'),
  };
}
