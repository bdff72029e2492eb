// Finds where some lines of a text are after it was edited.
import type { Hunk } from './line-diff.js';

/** From `start` up to, but not including, `end`. Counted from 0. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Where the lines are, if the text has them exactly once. */
export function onlyPlaceOf(lines: readonly Buffer[], text: readonly Buffer[]): Span | undefined {
  const [first] = lines;
  const starts = text.flatMap((line, start) =>
    first?.equals(line) && lines.every((each, offset) => text[start + offset]?.equals(each)) ? [start] : [],
  );
  const [start] = starts;
  return start === undefined || starts.length > 1 ? undefined : { start, end: start + lines.length };
}

export interface Edited {
  readonly before: readonly Buffer[];
  readonly after: readonly Buffer[];
  readonly hunks: readonly Hunk[];
}

/** A diff shows moved lines as removed, so lines that are unique in both texts are followed by their contents. */
export function followLines({ before, after, hunks }: Edited, { start, end }: Span): Span & { isEdited: boolean } {
  const above = hunks.findLast(({ beforeEnd }) => beforeEnd <= start);
  const shift = above === undefined ? 0 : above.afterEnd - above.beforeEnd;
  const within = hunks.find(({ beforeStart, beforeEnd }) => beforeStart < end && beforeEnd > start);
  if (within === undefined) return { start: start + shift, end: end + shift, isEdited: false };
  const lines = before.slice(start, end);
  const moved = onlyPlaceOf(lines, before) && onlyPlaceOf(lines, after);
  if (moved) return { ...moved, isEdited: false };
  const nearest = Math.min(start + shift, Math.max(within.afterStart, within.afterEnd - 1), after.length - 1);
  return { start: Math.max(0, nearest), end: Math.max(0, nearest) + 1, isEdited: true };
}
