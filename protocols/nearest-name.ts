// Finds the name that was probably meant, for "did you mean" hints.

const MAX_COMPARED_LENGTH = 80;

export function nearestName(typed: string, names: Iterable<string>): string | undefined {
  const wanted = typed.toLowerCase().slice(0, MAX_COMPARED_LENGTH);
  const candidates = [...names];
  let nearest: string | undefined;
  let limit = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const name of candidates) {
    // Prefer a name with the same letters in another order, since that is the most common typo.
    const shuffled = [...wanted].sort().join('') === [...name.toLowerCase()].sort().join('');
    const distance = editDistance(wanted, name.toLowerCase()) - (shuffled ? 0.5 : 0);
    if (distance < limit && distance < wanted.length) {
      nearest = name;
      limit = distance;
    }
  }
  return nearest ?? candidates.find((name) => wanted.length >= 3 && name.toLowerCase().includes(wanted));
}

export function editDistance(left: string, right: string): number {
  let row = Array.from({ length: right.length + 1 }, (_, index) => index);
  for (let i = 0; i < left.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < right.length; j++) {
      const replace = (row[j] ?? 0) + (left[i] === right[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[right.length] ?? 0;
}
