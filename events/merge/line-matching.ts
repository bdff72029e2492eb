// Pairs the equal lines of two texts. Every choice here is part of the frozen merge: see docs/merge.md.

/** The most edits that one search may make. The cost of a whole diff is at most this times the number of lines. */
const MAX_EDITS = 512;
export const UNMATCHED = -1;

interface Point {
  readonly x: number;
  readonly y: number;
}

interface Texts {
  readonly before: Int32Array;
  readonly after: Int32Array;
}

/** For each line of `before`, the index of its partner in `after` or UNMATCHED. Equal lines have equal numbers. */
export function matchLines(texts: Texts): Int32Array {
  const matcher = new Matcher(texts);
  const start = { x: 0, y: 0 };
  const end = { x: texts.before.length, y: texts.after.length };
  if (samePoint(matcher.advance(start, end), end)) return matcher.partners;

  matcher.partners.fill(UNMATCHED);
  let from: Point = start;
  for (const anchor of anchorsOf(texts)) {
    matcher.cross(from, anchor);
    matcher.partners[anchor.x] = anchor.y;
    from = { x: anchor.x + 1, y: anchor.y + 1 };
  }
  matcher.cross(from, end);
  return matcher.partners;
}

function samePoint(one: Point, other: Point): boolean {
  return one.x === other.x && one.y === other.y;
}

/** A greedy shortest-edit search. Diagonal k holds the points with x - y = k, counted from where it starts. */
class Matcher {
  readonly partners: Int32Array;
  private readonly texts: Texts;
  /** The furthest x on each diagonal after each number of edits, row by row; -1 where there is none. */
  private readonly reach: Int32Array;

  constructor(texts: Texts) {
    this.texts = texts;
    this.partners = new Int32Array(texts.before.length).fill(UNMATCHED);
    const rows = Math.min(MAX_EDITS, texts.before.length + texts.after.length) + 1;
    this.reach = new Int32Array((rows * (rows + 1)) / 2);
  }

  cross(start: Point, end: Point): void {
    for (let at = start; at.x < end.x && at.y < end.y; ) at = this.advance(at, end);
  }

  /** Pairs lines along the path that gets furthest within MAX_EDITS, and returns where that path stops. */
  advance(start: Point, end: Point): Point {
    const before = this.texts.before.subarray(start.x, end.x);
    const after = this.texts.after.subarray(start.y, end.y);
    const size = { x: before.length, y: after.length };
    let best = { edits: 0, diagonal: 0, x: 0, lines: -1 };
    for (let edits = 0; edits <= MAX_EDITS && best.lines < size.x + size.y; edits++) {
      for (let diagonal = -edits; diagonal <= edits; diagonal += 2) {
        let x = edits === 0 ? 0 : this.entry(edits, diagonal, size);
        if (x >= 0) {
          while (x < size.x && x - diagonal < size.y && before[x] === after[x - diagonal]) x++;
          const lines = 2 * x - diagonal;
          // On a tie, the path that keeps nearest to the diagonal of the end has the fewest edits left to make.
          const goal = size.x - size.y;
          if (
            lines > best.lines ||
            (lines === best.lines && Math.abs(diagonal - goal) < Math.abs(best.diagonal - goal))
          ) {
            best = { edits, diagonal, x, lines };
          }
        }
        this.reach[slot(edits, diagonal)] = x;
      }
    }
    this.pairAlong(best.edits, best.diagonal, start, size);
    return { x: start.x + best.x, y: start.y + best.x - best.diagonal };
  }

  private pairAlong(lastEdits: number, lastDiagonal: number, start: Point, size: Point): void {
    let diagonal = lastDiagonal;
    for (let edits = lastEdits; edits >= 0; edits--) {
      const entry = edits === 0 ? 0 : this.entry(edits, diagonal, size);
      const exit = this.reached(edits, diagonal);
      for (let x = entry; x < exit; x++) this.partners[start.x + x] = start.y + x - diagonal;
      diagonal += this.byInsertion(edits, diagonal, size) === entry ? 1 : -1;
    }
  }

  private entry(edits: number, diagonal: number, size: Point): number {
    const from = this.reached(edits - 1, diagonal - 1);
    const byDeletion = from >= 0 && from < size.x ? from + 1 : -1;
    return Math.max(byDeletion, this.byInsertion(edits, diagonal, size));
  }

  private byInsertion(edits: number, diagonal: number, size: Point): number {
    const x = this.reached(edits - 1, diagonal + 1);
    return x >= 0 && x - diagonal <= size.y ? x : -1;
  }

  private reached(edits: number, diagonal: number): number {
    return diagonal < -edits || diagonal > edits ? -1 : (this.reach[slot(edits, diagonal)] ?? -1);
  }
}

function slot(edits: number, diagonal: number): number {
  return (edits * (edits + 1) + diagonal + edits) >> 1;
}

/**
 * The anchors, as in patience diff: the longest sequence of lines that occur once in each text, in the same order in
 * both.
 */
function anchorsOf({ before, after }: Texts): Point[] {
  interface Link extends Point {
    readonly previous: Link | undefined;
  }
  const inAfter = soleOccurrences(after);
  const tails: Link[] = [];
  for (const [line, x] of soleOccurrences(before)) {
    const y = inAfter.get(line) ?? UNMATCHED;
    if (x === UNMATCHED || y === UNMATCHED) continue;
    let low = 0;
    for (let high = tails.length; low < high; ) {
      const middle = (low + high) >> 1;
      if ((tails[middle]?.y ?? y) < y) low = middle + 1;
      else high = middle;
    }
    tails[low] = { x, y, previous: low > 0 ? tails[low - 1] : undefined };
  }
  const chain: Point[] = [];
  for (let link = tails.at(-1); link; link = link.previous) chain.push(link);
  return chain.reverse();
}

/** Each line's index, in order of first occurrence, or UNMATCHED if it repeats. */
function soleOccurrences(lines: Int32Array): Map<number, number> {
  const found = new Map<number, number>();
  lines.forEach((line, index) => {
    found.set(line, found.has(line) ? UNMATCHED : index);
  });
  return found;
}
