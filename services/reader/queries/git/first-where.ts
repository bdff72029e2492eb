/** The first number from `low` to `high` for which `holds` is true, given that it then stays true. Else `high + 1`. */
export async function firstWhere(
  low: number,
  high: number,
  holds: (n: number) => boolean | Promise<boolean>,
): Promise<number> {
  let first = low;
  let end = high + 1;
  while (first < end) {
    const middle = (first + end) >> 1;
    if (await holds(middle)) end = middle;
    else first = middle + 1;
  }
  return first;
}
