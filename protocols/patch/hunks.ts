// Reads hunks in the unified and context forms, and writes them in the unified one.
import { ByteBuilder } from '../../events/byte-builder.js';
import { Problem } from '../../events/problem.js';
import { asBuffer } from '../exchange/byte-reader.js';
import { Lines } from './lines.js';
import { NO_NEWLINE, type Ranges } from './packed-hunks.js';
import type { Hunks } from './types.js';
import { hunkHeader } from './unified-diff.js';

export const UNIFIED_HUNK = /^@@ -(\d{1,9})(?:,(\d{1,9}))? \+(\d{1,9})(?:,(\d{1,9}))? @@/;
const CONTEXT_HUNK = /^\*{15}/;
const CONTEXT_BEFORE = /^\*\*\* (\d{1,9})(?:,(\d{1,9}))? \*\*\*\*/;
const CONTEXT_AFTER = /^--- (\d{1,9})(?:,(\d{1,9}))? ----/;

/** `crlf` means that every LF in the patch was converted to CRLF. */
export function takeHunks(lines: Lines, crlf: boolean): Hunks {
  const { packer } = lines;
  for (;;) {
    const header = lines.match(UNIFIED_HUNK);
    if (!header && !lines.match(CONTEXT_HUNK)) return packer.take();
    packer.begin();
    packer.end(header ? takeUnified(lines, header, crlf) : takeContext(lines, crlf));
  }
}

/** Passes a line, and any note that it has no line end. Returns whether there was such a note. */
function skipText(lines: Lines): boolean {
  const { text, at } = lines;
  lines.skip();
  // Truncation in any other line is noticed later, when that line fails to match the file.
  if (lines.ended && !text.endsWith('\n') && (text[at] === '+' || text[at] === '!')) {
    throw new Problem('the patch ends early, inside a line', 'If that line is whole, add a line end after it.');
  }
  const lacksLineEnd = text[lines.at] === '\\' && text[lines.at + 1] === ' ';
  if (lacksLineEnd) lines.skip();
  return lacksLineEnd;
}

/** Moves a line into the open hunk, with `mark` in place of its first `markWidth` characters. */
function takeText(lines: Lines, mark: string, markWidth: number, crlf: boolean): void {
  const { text, at } = lines;
  const { output } = lines.packer;
  let end = lines.endOf();
  if (text[end - 1] === '\n') end -= crlf && text[end - 2] === '\r' ? 2 : 1;
  output.addLatin1(mark);
  output.addLatin1(text, Math.min(at + markWidth, end), end);
  output.addLatin1(skipText(lines) ? NO_NEWLINE : '\n');
}

/** An empty range has the number of the line before it. */
const linesBefore = (first: number, count: number) => Math.max(0, first - Math.sign(count));

function takeUnified(lines: Lines, header: RegExpExecArray, crlf: boolean): Ranges {
  const beforeCount = Number(header[2] ?? 1);
  const afterCount = Number(header[4] ?? 1);
  for (let before = beforeCount, after = afterCount; before > 0 || after > 0; ) {
    const first = lines.text[lines.at];
    // Editors trim the one space of an empty line of context.
    const trimmed = first === '\n' || (first === '\r' && lines.peek() === '');
    const mark = trimmed ? ' ' : first;
    if (mark !== '+') before--;
    if (mark !== '-') after--;
    if ((mark !== ' ' && mark !== '-' && mark !== '+') || before < 0 || after < 0) {
      throw lines.fault('does not fit the hunk that it is in');
    }
    takeText(lines, mark, trimmed ? 0 : 1, crlf);
  }
  if (/^(\+|-(?!-))/.test(lines.peek())) throw lines.fault('is an edit beyond the length that its hunk states');
  const beforeStart = linesBefore(Number(header[1]), beforeCount);
  const afterStart = linesBefore(Number(header[3]), afterCount);
  return { beforeStart, beforeCount, afterStart, afterCount };
}

/** One half of a context hunk. */
interface Half {
  readonly first: number;
  /** The count in its range, if that has two numbers. */
  readonly stated: number | undefined;
  readonly hasChanges: boolean;
  /** The offsets of its next line, and of its end. */
  at: number;
  readonly end: number;
}

function passHalf(lines: Lines, pattern: RegExp, marks: RegExp): Half {
  const header = lines.match(pattern);
  if (!header) throw lines.fault('is not the range that a context diff needs there');
  const first = Number(header[1]);
  const count = Number(header[2] ?? first) - first + 1;
  const { at } = lines;
  let seen = 0;
  let hasChanges = false;
  // A half that has no edits is left out.
  while (seen < count && !lines.ended && (marks.test(lines.peek()) || (seen > 0 && lines.raw().trim() === ''))) {
    hasChanges ||= lines.text[lines.at] === '!';
    skipText(lines);
    seen++;
  }
  if (seen > 0 && seen < count) throw lines.fault('does not fit the hunk that it is in');
  return { first, stated: header[2] === undefined ? undefined : count, hasChanges, at, end: lines.at };
}

function takeContext(lines: Lines, crlf: boolean): Ranges {
  const before = passHalf(lines, CONTEXT_BEFORE, /^[ !-]( |$)/);
  const after = passHalf(lines, CONTEXT_AFTER, /^[ !+]( |$)/);
  const incomplete = () => lines.fault('comes before the hunk above it is complete');
  const hasMore = ({ at, end }: Half) => at < end;
  if (before.hasChanges !== after.hasChanges || !(hasMore(before) || hasMore(after))) throw incomplete();
  const isAtEdit = (half: Half) => hasMore(half) && '!+-'.includes(lines.text.charAt(half.at));
  const advance = (half: Half, mark?: string) => {
    lines.at = half.at;
    if (mark === undefined) skipText(lines);
    else takeText(lines, mark, 2, crlf);
    half.at = lines.at;
  };
  let beforeCount = 0;
  let afterCount = 0;
  while (hasMore(before) || hasMore(after)) {
    const mark = isAtEdit(before) ? '-' : isAtEdit(after) ? '+' : ' ';
    const source = mark !== '+' && hasMore(before) ? before : after;
    advance(source, mark);
    if (mark === ' ' && source === before && hasMore(after)) advance(after);
    if (mark !== '+') beforeCount++;
    if (mark !== '-') afterCount++;
  }
  lines.at = after.end;
  if ((before.stated ?? beforeCount) !== beforeCount || (after.stated ?? afterCount) !== afterCount) throw incomplete();
  const beforeStart = linesBefore(before.first, beforeCount);
  const afterStart = linesBefore(after.first, afterCount);
  return { beforeStart, beforeCount, afterStart, afterCount };
}

/** The hunks of a diff of one file, such as a package's `patch/` member. Its names are ignored. */
export function readHunks(diff: Uint8Array): Hunks {
  const lines = new Lines(asBuffer(diff).toString('latin1'));
  while (!lines.ended && !UNIFIED_HUNK.test(lines.peek()) && !CONTEXT_HUNK.test(lines.peek())) lines.skip();
  const hunks = takeHunks(lines, false);
  if (lines.text.slice(lines.at).trim() !== '') throw lines.fault('is not part of a hunk');
  return hunks;
}

/** For showing hunks that did not apply, or for a `.rej` file. */
export function writeHunks(hunks: Hunks): Buffer {
  const output = new ByteBuilder();
  for (const hunk of hunks) {
    output.addLatin1(hunkHeader(hunk));
    output.add(hunk.body);
  }
  return output.bytes();
}
