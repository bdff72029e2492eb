// The ranges of lines in which two texts differ. Part of the frozen merge: see docs/merge.md.
import { asBuffer, type LineIndex } from './line-index.js';
import { type Matched, matchLines } from './line-matching.js';
import { type LineNumbers, type NumberedTexts, numberTexts } from './line-numbers.js';

/** Lines `beforeStart` up to, but not including, `beforeEnd` became `afterStart` up to `afterEnd`. Counted from 0. */
export interface Hunk {
  beforeStart: number;
  beforeEnd: number;
  afterStart: number;
  afterEnd: number;
}

const LINE_FEED = 0x0a;

/** Views of the lines, each with its LF. Only the last can lack one. */
export function splitLines(bytes: Uint8Array): Buffer[] {
  const text = asBuffer(bytes);
  const lines: Buffer[] = [];
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf(LINE_FEED, start) + 1 || text.length;
    lines.push(text.subarray(start, end));
    start = end;
  }
  return lines;
}

/** The hunks in order. At least one equal line lies between any two. */
export function diffLines(beforeLines: readonly Uint8Array[], afterLines: readonly Uint8Array[]): Hunk[] {
  const numbers = new Map<string, number>();
  const before = numberLines(beforeLines, numbers);
  const after = numberLines(afterLines, numbers);
  return [...diffNumbered({ before, after, distinct: numbers.size })];
}

/** The same hunks as `diffLines` gives, one at a time, for texts that may be large. */
export const diffTexts = (before: LineIndex, after: LineIndex): Generator<Hunk, void> =>
  diffNumbered(numberTexts(before, after));

function diffNumbered(texts: NumberedTexts): Generator<Hunk, void> {
  const { before, after } = texts;
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  while (head < shorter && before[head] === after[head]) head++;
  let tail = 0;
  while (head + tail < shorter && before[before.length - 1 - tail] === after[after.length - 1 - tail]) tail++;
  const middle = {
    before: before.subarray(head, before.length - tail),
    after: after.subarray(head, after.length - tail),
    distinct: texts.distinct,
  };
  return settle(unmatchedRuns(matchedLines(middle), head), before, after);
}

function numberLines(lines: readonly Uint8Array[], numbers: Map<string, number>): Int32Array {
  return Int32Array.from(lines, (line) => {
    const key = asBuffer(line).toString('latin1');
    const known = numbers.get(key);
    if (known !== undefined) return known;
    numbers.set(key, numbers.size);
    return numbers.size - 1;
  });
}

/** A line that is not in the other text can never be matched, so it is removed before the search. */
function matchedLines({ before, after, distinct }: NumberedTexts): Matched {
  const inBefore = presenceIn(before, distinct);
  const inAfter = presenceIn(after, distinct);
  const matched = matchLines({ before: onlyPresent(before, inAfter), after: onlyPresent(after, inBefore), distinct });
  return { before: spread(matched.before, before, inAfter), after: spread(matched.after, after, inBefore) };
}

function presenceIn(lines: LineNumbers, distinct: number): Uint8Array {
  const present = new Uint8Array(distinct);
  for (let at = 0; at < lines.length; at++) present[lines[at] ?? 0] = 1;
  return present;
}

/** A typed array's own `filter` first collects the result in an ordinary array, which is many times larger. */
function onlyPresent(lines: LineNumbers, present: Uint8Array): LineNumbers {
  const kept = lines.slice();
  let count = 0;
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] ?? 0;
    if (present[line]) kept[count++] = line;
  }
  return kept.subarray(0, count);
}

/** Turns flags for the lines that `onlyPresent` kept into flags for all the lines. */
function spread(flags: Uint8Array, lines: LineNumbers, present: Uint8Array): Uint8Array {
  if (flags.length === lines.length) return flags;
  const all = new Uint8Array(lines.length);
  let taken = 0;
  for (let at = 0; at < lines.length; at++) if (present[lines[at] ?? 0]) all[at] = flags[taken++] ?? 0;
  return all;
}

/** `head` is the number of lines above those that were compared. */
function* unmatchedRuns({ before, after }: Matched, head: number): Generator<Hunk> {
  for (let x = 0, y = 0; x < before.length || y < after.length; x++, y++) {
    if (before[x] && after[y]) continue;
    const beforeStart = head + x;
    const afterStart = head + y;
    while (before[x] === 0) x++;
    while (after[y] === 0) y++;
    yield { beforeStart, beforeEnd: head + x, afterStart, afterEnd: head + y };
  }
}

/**
 * Moves each insertion or deletion among repeated lines to a canonical position, so that the same edit on both sides
 * gives the same hunk.
 */
function* settle(hunks: Iterator<Hunk>, before: LineNumbers, after: LineNumbers): Generator<Hunk, void> {
  let previous: Hunk | undefined;
  for (let next = hunks.next(); !next.done; ) {
    let hunk = next.value;
    next = hunks.next();
    if (previous) {
      const gap = hunk.beforeStart - previous.beforeEnd;
      if (freedom(hunk, -1, gap, before, after) === gap) {
        hunk = { ...previous, beforeEnd: hunk.beforeEnd - gap, afterEnd: hunk.afterEnd - gap };
      } else yield previous;
    }
    const room = (next.done ? before.length : next.value.beforeStart) - hunk.beforeEnd;
    const lines = freedom(hunk, 1, room, before, after);
    previous = {
      beforeStart: hunk.beforeStart + lines,
      beforeEnd: hunk.beforeEnd + lines,
      afterStart: hunk.afterStart + lines,
      afterEnd: hunk.afterEnd + lines,
    };
  }
  if (previous) yield previous;
}

/** How many lines, up to `limit`, a pure insertion or deletion can slide and still describe the same edit. */
function freedom(hunk: Hunk, direction: 1 | -1, limit: number, before: LineNumbers, after: LineNumbers): number {
  const inserts = hunk.beforeStart === hunk.beforeEnd;
  if (!inserts && hunk.afterStart !== hunk.afterEnd) return 0;
  const [text, start, end] = inserts
    ? [after, hunk.afterStart, hunk.afterEnd]
    : [before, hunk.beforeStart, hunk.beforeEnd];
  let lines = 0;
  for (let offset = direction === 1 ? 0 : -1; lines < limit && text[start + offset] === text[end + offset]; lines++) {
    offset += direction;
  }
  return lines;
}
