// Infers where directories went from the renames of their files, as git does.

export type Move = readonly [from: string, to: string];

const directoryOf = (path: string): string => path.slice(0, Math.max(path.lastIndexOf('/'), 0));
const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** The directory moves that one rename suggests: `a/b/f` to `c/b/g` suggests `a/b` to `c/b`, and `a` to `c`. */
export function movesSuggestedBy([fromFile, toFile]: Move): Move[] {
  const moves: Move[] = [];
  let from = directoryOf(fromFile);
  let to = directoryOf(toFile);
  while (from !== '' && from !== to) {
    moves.push([from, to]);
    if (nameOf(from) !== nameOf(to)) break;
    from = directoryOf(from);
    to = directoryOf(to);
  }
  return moves;
}

/** Maps each directory that files left to the one that most of them went to. It has moved only if it is now empty. */
export function destinationsOf(renames: Iterable<Move>): Map<string, string> {
  const votes = new Map<string, Map<string, number>>();
  for (const [from, to] of [...renames].flatMap(movesSuggestedBy)) {
    const tally = votes.get(from) ?? new Map<string, number>();
    tally.set(to, (tally.get(to) ?? 0) + 1);
    votes.set(from, tally);
  }
  const destinations = new Map<string, string>();
  for (const [from, tally] of votes) {
    const [winner] = [...tally].reduce((best, next) => (next[1] > best[1] ? next : best));
    destinations.set(from, winner);
  }
  return destinations;
}

/** Where a path below a moved directory ends up. The top of the tree is the empty path. */
export const pathAfter = (path: string, [from, to]: Move): string =>
  to === '' ? path.slice(from.length + 1) : to + path.slice(from.length);
