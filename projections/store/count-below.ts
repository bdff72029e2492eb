/** Binary search: how many items of a sorted list are less than a bound. */
export function countBelow<Item extends string | number>(sorted: readonly Item[], bound: Item): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as Item) < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}
