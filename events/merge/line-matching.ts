// Pairs the equal lines of two texts. Every choice here is part of the frozen merge: see docs/merge.md.
import type { LineNumbers, NumberedTexts } from './line-numbers.js';

/** The most edits that one search may make. The cost of a whole diff is at most this times the number of lines. */
const MAX_EDITS = 512;
const ABSENT = -1;
const REPEATED = -2;

interface Point {
  readonly x: number;
  readonly y: number;
}

/** For each line of both texts, 1 if it has a partner. The nth such line of one is paired with the nth of the other. */
export interface Matched {
  readonly before: Uint8Array;
  readonly after: Uint8Array;
}

export function matchLines(texts: NumberedTexts): Matched {
  const matcher = new Matcher(texts);
  const { matched } = matcher;
  const start = { x: 0, y: 0 };
  const end = { x: texts.before.length, y: texts.after.length };
  if (samePoint(matcher.advance(start, end), end)) return matched;

  matched.before.fill(0);
  matched.after.fill(0);
  let from: Point = start;
  for (const anchor of anchorsOf(texts)) {
    matcher.cross(from, anchor);
    matcher.pair(anchor.x, anchor.y);
    from = { x: anchor.x + 1, y: anchor.y + 1 };
  }
  matcher.cross(from, end);
  return matched;
}

function samePoint(one: Point, other: Point): boolean {
  return one.x === other.x && one.y === other.y;
}

/** A greedy shortest-edit search. Diagonal k holds the points with x - y = k, counted from where it starts. */
class Matcher {
  readonly matched: Matched;
  private readonly texts: NumberedTexts;
  /** The furthest x on each diagonal after each number of edits, row by row; -1 where there is none. */
  private readonly reach: Int32Array;

  constructor(texts: NumberedTexts) {
    this.texts = texts;
    this.matched = { before: new Uint8Array(texts.before.length), after: new Uint8Array(texts.after.length) };
    const rows = Math.min(MAX_EDITS, texts.before.length + texts.after.length) + 1;
    this.reach = new Int32Array((rows * (rows + 1)) / 2);
  }

  pair(x: number, y: number): void {
    this.matched.before[x] = 1;
    this.matched.after[y] = 1;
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
      for (let x = entry; x < exit; x++) this.pair(start.x + x, start.y + x - diagonal);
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
function* anchorsOf({ before, after, distinct }: NumberedTexts): Generator<Point> {
  const inBefore = soleOccurrences(before, distinct);
  const inAfter = soleOccurrences(after, distinct);
  // Both hold line numbers. `tails[n]` ends the best sequence of n + 1 lines so far.
  const tails = new Int32Array(distinct);
  const previous = new Int32Array(distinct);
  const yOf = (line = 0) => inAfter[line] ?? ABSENT;
  let length = 0;
  for (let x = 0; x < before.length; x++) {
    const line = before[x] ?? 0;
    if (inBefore[line] !== x || yOf(line) < 0) continue;
    let low = 0;
    for (let high = length; low < high; ) {
      const middle = (low + high) >> 1;
      if (yOf(tails[middle]) < yOf(line)) low = middle + 1;
      else high = middle;
    }
    tails[low] = line;
    previous[line] = tails[low - 1] ?? ABSENT;
    length = Math.max(length, low + 1);
  }
  // Following the links back turns `tails` into the longest sequence itself.
  for (let at = length - 1; at > 0; at--) tails[at - 1] = previous[tails[at] ?? 0] ?? 0;
  for (const line of tails.subarray(0, length)) yield { x: inBefore[line] ?? 0, y: yOf(line) };
}

/** For each line number, its index in the text, or else ABSENT or REPEATED. */
function soleOccurrences(lines: LineNumbers, distinct: number): Int32Array {
  const found = new Int32Array(distinct).fill(ABSENT);
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? 0;
    found[line] = found[line] === ABSENT ? index : REPEATED;
  }
  return found;
}
