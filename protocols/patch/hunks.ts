// Reads hunks in the unified and context forms, and writes them in the unified one.
import { Problem } from '../../events/problem.js';
import { asBuffer } from '../exchange/byte-reader.js';
import { Lines } from './lines.js';
import type { HunkLine, PatchHunk } from './types.js';
import { NO_NEWLINE, range } from './unified-diff.js';

export const UNIFIED_HUNK = /^@@ -(\d{1,9})(?:,(\d{1,9}))? \+(\d{1,9})(?:,(\d{1,9}))? @@/;
const CONTEXT_HUNK = /^\*{15}/;
const CONTEXT_AFTER = /^--- (\d{1,9})(?:,(\d{1,9}))? ----/;

export const sideOf = (lines: readonly HunkLine[], mark: '-' | '+') =>
  lines.filter((line) => line.mark === ' ' || line.mark === mark);

/** `crlf` means that every LF in the patch was converted to CRLF. */
export function takeHunks(lines: Lines, crlf: boolean): PatchHunk[] {
  const hunks: PatchHunk[] = [];
  for (;;) {
    const header = lines.match(UNIFIED_HUNK);
    if (header) hunks.push(takeUnified(lines, header, crlf));
    else if (lines.match(CONTEXT_HUNK)) hunks.push(takeContext(lines, crlf));
    else return hunks;
  }
}

function takeText(lines: Lines, markWidth: number, crlf: boolean): string {
  const raw = lines.raw();
  // Truncation in any other line is noticed later, when that line fails to match the file.
  if (!raw.endsWith('\n') && /^[+!]/.test(raw)) {
    throw new Problem('the patch ends early, inside a line', 'If that line is whole, add a line end after it.');
  }
  const line = (crlf ? raw.replace(/\r\n$/, '\n') : raw).replace(/\n$/, '');
  lines.at++;
  return line.slice(markWidth) + (lines.match(/^\\ /) ? '' : '\n');
}

function takeUnified(lines: Lines, header: RegExpExecArray, crlf: boolean): PatchHunk {
  let before = Number(header[2] ?? 1);
  let after = Number(header[4] ?? 1);
  const beforeStart = Math.max(0, Number(header[1]) - Math.sign(before));
  const afterStart = Math.max(0, Number(header[3]) - Math.sign(after));
  const body: HunkLine[] = [];
  while (before > 0 || after > 0) {
    // Editors trim the one space of an empty line of context.
    const trimmed = !lines.ended && lines.peek() === '';
    const mark = trimmed ? ' ' : lines.peek()[0];
    if (mark !== '+') before--;
    if (mark !== '-') after--;
    if ((mark !== ' ' && mark !== '-' && mark !== '+') || before < 0 || after < 0) {
      throw lines.fault('does not fit the hunk that it is in');
    }
    body.push({ mark, text: takeText(lines, trimmed ? 0 : 1, crlf) });
  }
  if (/^(\+|-(?!-))/.test(lines.peek())) throw lines.fault('is an edit beyond the length that its hunk states');
  return { beforeStart, afterStart, lines: body };
}

function takeContext(lines: Lines, crlf: boolean): PatchHunk {
  const side = (pattern: RegExp, marks: RegExp) => {
    const header = lines.match(pattern);
    if (!header) throw lines.fault('is not the range that a context diff needs there');
    const first = Number(header[1]);
    const count = Number(header[2] ?? first) - first + 1;
    const body: { mark: string; text: string }[] = [];
    // A side that has no edits is left out.
    while (body.length < count && (marks.test(lines.peek()) || (body.length > 0 && lines.raw().trim() === ''))) {
      if (lines.ended) break;
      body.push({ mark: lines.peek()[0] ?? ' ', text: takeText(lines, 2, crlf) });
    }
    if (body.length > 0 && body.length < count) throw lines.fault('does not fit the hunk that it is in');
    return { first, count: header[2] === undefined ? undefined : count, body };
  };
  const before = side(/^\*\*\* (\d{1,9})(?:,(\d{1,9}))? \*\*\*\*/, /^[ !-]( |$)/);
  const after = side(CONTEXT_AFTER, /^[ !+]( |$)/);
  const changes = [before, after].map(({ body }) => body.some(({ mark }) => mark === '!'));
  if (changes[0] !== changes[1] || before.body.length + after.body.length === 0) {
    throw lines.fault('comes before the hunk above it is complete');
  }
  const body: HunkLine[] = [];
  for (let left = 0, right = 0; left < before.body.length || right < after.body.length; ) {
    const old = before.body[left];
    const fresh = after.body[right];
    if (old && old.mark !== ' ') {
      body.push({ mark: '-', text: old.text });
      left++;
    } else if (fresh && fresh.mark !== ' ') {
      body.push({ mark: '+', text: fresh.text });
      right++;
    } else {
      body.push({ mark: ' ', text: (old ?? fresh)?.text ?? '' });
      left++;
      right++;
    }
  }
  const start = ({ first, count }: typeof before, mark: '-' | '+') => {
    const { length } = sideOf(body, mark);
    if (count !== undefined && count !== length) throw lines.fault('comes before the hunk above it is complete');
    return Math.max(0, first - Math.sign(length));
  };
  return { beforeStart: start(before, '-'), afterStart: start(after, '+'), lines: body };
}

/** The hunks of a diff of one file, such as a package's `patch/` member. Its names are ignored. */
export function readHunks(diff: Uint8Array): PatchHunk[] {
  const lines = new Lines(asBuffer(diff).toString('latin1'));
  while (!lines.ended && !UNIFIED_HUNK.test(lines.peek()) && !CONTEXT_HUNK.test(lines.peek())) lines.at++;
  const hunks = takeHunks(lines, false);
  if (lines.all.slice(lines.at).join('').trim() !== '') throw lines.fault('is not part of a hunk');
  return hunks;
}

/** For showing hunks that did not apply, or for a `.rej` file. */
export function writeHunks(hunks: readonly PatchHunk[]): Buffer {
  const texts = hunks.map(({ beforeStart, afterStart, lines }) => {
    const before = range(beforeStart, beforeStart + sideOf(lines, '-').length);
    const after = range(afterStart, afterStart + sideOf(lines, '+').length);
    const body = lines.map(({ mark, text }) => mark + text + (text.endsWith('\n') ? '' : NO_NEWLINE));
    return `@@ -${before} +${after} @@\n${body.join('')}`;
  });
  return Buffer.from(texts.join(''), 'latin1');
}
