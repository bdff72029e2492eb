// Writes the difference between two files in the unified form.
import { textToBytes } from '../../events/byte-text.js';
import { diffLines, type Hunk, splitLines } from '../../events/merge/line-diff.js';

interface DiffOptions {
  readonly beforeName: string;
  readonly afterName: string;
  /** Unchanged lines around each edit. Default 3. */
  readonly context?: number;
  /** Compare binary files line by line too, as Aegis 4.25 does in what it sends. */
  readonly asText?: boolean;
}

const MARKS = { ' ': Buffer.from(' '), '-': Buffer.from('-'), '+': Buffer.from('+') };
export const NO_NEWLINE = '\n\\ No newline at end of file\n';

export const isBinary = (bytes: Uint8Array) => bytes.includes(0);

/** Empty when the files are equal. */
export function unifiedDiff(before: Uint8Array, after: Uint8Array, options: DiffOptions): Buffer {
  const { beforeName, afterName, context = 3 } = options;
  if (Buffer.compare(before, after) === 0) return Buffer.alloc(0);
  if (!options.asText && (isBinary(before) || isBinary(after))) {
    return textToBytes(`Binary files ${beforeName} and ${afterName} differ\n`);
  }
  const beforeLines = splitLines(before);
  const afterLines = splitLines(after);
  const output = [textToBytes(`--- ${beforeName}\n+++ ${afterName}\n`)];
  const write = (mark: keyof typeof MARKS, lines: Buffer[]) => {
    for (const line of lines) {
      output.push(MARKS[mark], line);
      if (line.at(-1) !== 0x0a) output.push(Buffer.from(NO_NEWLINE));
    }
  };
  for (const { span, edits } of groupNearby(diffLines(beforeLines, afterLines), context)) {
    const above = Math.min(context, span.beforeStart);
    const below = Math.min(context, beforeLines.length - span.beforeEnd);
    const beforeRange = range(span.beforeStart - above, span.beforeEnd + below);
    output.push(Buffer.from(`@@ -${beforeRange} +${range(span.afterStart - above, span.afterEnd + below)} @@\n`));
    let at = span.beforeStart - above;
    for (const edit of edits) {
      write(' ', beforeLines.slice(at, edit.beforeStart));
      write('-', beforeLines.slice(edit.beforeStart, edit.beforeEnd));
      write('+', afterLines.slice(edit.afterStart, edit.afterEnd));
      at = edit.beforeEnd;
    }
    write(' ', beforeLines.slice(at, at + below));
  }
  return Buffer.concat(output);
}

function groupNearby(edits: readonly Hunk[], context: number) {
  const groups: { span: Hunk; edits: Hunk[] }[] = [];
  for (const edit of edits) {
    const last = groups.at(-1);
    if (last && edit.beforeStart - last.span.beforeEnd <= 2 * context) {
      last.span = { ...last.span, beforeEnd: edit.beforeEnd, afterEnd: edit.afterEnd };
      last.edits.push(edit);
    } else groups.push({ span: edit, edits: [edit] });
  }
  return groups;
}

/** Formats a hunk's range. An empty range uses the number of the line before it. */
export function range(start: number, end: number): string {
  if (end - start === 1) return String(end);
  return `${end === start ? start : start + 1},${end - start}`;
}
