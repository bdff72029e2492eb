// The ranges of lines in which two texts differ. Part of the frozen merge: see docs/merge.md.
import { matchLines, UNMATCHED } from './line-matching.js';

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
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  while (head < shorter && before[head] === after[head]) head++;
  let tail = 0;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const middle = {
    beforeStart: head,
    beforeEnd: before.length - tail,
    afterStart: head,
    afterEnd: after.length - tail,
  };
  return settle(hunksWithin(middle, before, after), before, after);
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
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

function hunksWithin(range: Hunk, allBefore: Int32Array, allAfter: Int32Array): Hunk[] {
  const before = allBefore.subarray(range.beforeStart, range.beforeEnd);
  const after = allAfter.subarray(range.afterStart, range.afterEnd);
  const keptBefore = alsoIn(before, after);
  const keptAfter = alsoIn(after, before);
  const partners = matchLines({ before: keptBefore.lines, after: keptAfter.lines });

  const hunks: Hunk[] = [];
  let { beforeStart, afterStart } = range;
  const closeAt = (beforeEnd: number, afterEnd: number) => {
    if (beforeEnd > beforeStart || afterEnd > afterStart) hunks.push({ beforeStart, beforeEnd, afterStart, afterEnd });
    beforeStart = beforeEnd + 1;
    afterStart = afterEnd + 1;
  };
  partners.forEach((partner, index) => {
    if (partner === UNMATCHED) return;
    closeAt(range.beforeStart + (keptBefore.indexes[index] ?? 0), range.afterStart + (keptAfter.indexes[partner] ?? 0));
  });
  closeAt(range.beforeEnd, range.afterEnd);
  return hunks;
}

/** A line that is not in the other text can never be matched, so it is removed before the search. */
function alsoIn(lines: Int32Array, other: Int32Array): { lines: Int32Array; indexes: number[] } {
  const present = new Set(other);
  const indexes: number[] = [];
  lines.forEach((line, index) => {
    if (present.has(line)) indexes.push(index);
  });
  return { lines: lines.filter((line) => present.has(line)), indexes };
}

/**
 * Moves each insertion or deletion among repeated lines to a canonical position, so that the same edit on both sides
 * gives the same hunk.
 */
function settle(hunks: readonly Hunk[], before: Int32Array, after: Int32Array): Hunk[] {
  const settled: Hunk[] = [];
  hunks.forEach((found, index) => {
    let hunk = found;
    const previous = settled.at(-1);
    if (previous) {
      const gap = hunk.beforeStart - previous.beforeEnd;
      if (freedom(hunk, -1, gap, before, after) === gap) {
        settled.pop();
        hunk = { ...previous, beforeEnd: hunk.beforeEnd - gap, afterEnd: hunk.afterEnd - gap };
      }
    }
    const room = (hunks[index + 1]?.beforeStart ?? before.length) - hunk.beforeEnd;
    const lines = freedom(hunk, 1, room, before, after);
    settled.push({
      beforeStart: hunk.beforeStart + lines,
      beforeEnd: hunk.beforeEnd + lines,
      afterStart: hunk.afterStart + lines,
      afterEnd: hunk.afterEnd + lines,
    });
  });
  return settled;
}

/** How many lines, up to `limit`, a pure insertion or deletion can slide and still describe the same edit. */
function freedom(hunk: Hunk, direction: 1 | -1, limit: number, before: Int32Array, after: Int32Array): number {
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
