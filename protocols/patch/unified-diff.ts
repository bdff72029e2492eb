// Writes the difference between two files in the unified form.
import { ByteBuilder } from '../../events/byte-builder.js';
import { textToBytes } from '../../events/byte-text.js';
import { diffTexts } from '../../events/merge/line-diff.js';
import { endOfLine, LineIndex } from '../../events/merge/line-index.js';
import { NO_NEWLINE, type Ranges } from './packed-hunks.js';

interface DiffOptions {
  readonly beforeName: string;
  readonly afterName: string;
  /** Unchanged lines around each edit. Default 3. */
  readonly context?: number;
  /** Compare binary files line by line too, as Aegis 4.25 does in what it sends. */
  readonly asText?: boolean;
}

const HEADER_ROOM = 1024;

export const isBinary = (bytes: Uint8Array) => bytes.includes(0);

/** Empty when the files are equal. */
export function unifiedDiff(before: Uint8Array, after: Uint8Array, options: DiffOptions): Buffer {
  const { beforeName, afterName, context = 3 } = options;
  if (Buffer.compare(before, after) === 0) return Buffer.alloc(0);
  if (!options.asText && (isBinary(before) || isBinary(after))) {
    return textToBytes(`Binary files ${beforeName} and ${afterName} differ\n`);
  }
  const old = new LineIndex(before);
  const fresh = new LineIndex(after);
  const output = new ByteBuilder(before.length + after.length + old.count + fresh.count + HEADER_ROOM);
  output.add(textToBytes(`--- ${beforeName}\n+++ ${afterName}\n`));
  const writer = new HunkWriter(output, old, context);
  for (const edit of diffTexts(old, fresh)) {
    writer.moveTo(edit.beforeStart, edit.afterStart);
    writer.edit(edit.beforeEnd, fresh.slice(edit.afterStart, edit.afterEnd), edit.afterEnd);
  }
  writer.close();
  return output.bytes();
}

/** Puts edits that are near each other into one hunk. */
class HunkWriter {
  /** Where the open hunk began: in the output, and in both files. */
  private open: { readonly offset: number; readonly beforeStart: number; readonly afterStart: number } | undefined;
  /** How many lines of each file have been passed. */
  private beforeAt = 0;
  private afterAt = 0;

  constructor(
    private readonly output: ByteBuilder,
    private readonly old: LineIndex,
    private readonly context: number,
  ) {}

  /** Writes the context that leads up to an edit. */
  moveTo(beforeLine: number, afterLine: number): void {
    if (beforeLine - this.beforeAt > 2 * this.context) this.close();
    if (!this.open) {
      const above = Math.min(this.context, beforeLine);
      this.beforeAt = beforeLine - above;
      this.open = { offset: this.output.length, beforeStart: this.beforeAt, afterStart: afterLine - above };
    }
    this.write(' ', this.old.slice(this.beforeAt, beforeLine));
    this.beforeAt = beforeLine;
  }

  edit(beforeEnd: number, added: Buffer, afterEnd: number): void {
    this.write('-', this.old.slice(this.beforeAt, beforeEnd));
    this.write('+', added);
    this.beforeAt = beforeEnd;
    this.afterAt = afterEnd;
  }

  close(): void {
    if (!this.open) return;
    const { offset, beforeStart, afterStart } = this.open;
    const below = Math.min(this.context, this.old.count - this.beforeAt);
    this.write(' ', this.old.slice(this.beforeAt, this.beforeAt + below));
    const beforeCount = this.beforeAt + below - beforeStart;
    const afterCount = this.afterAt + below - afterStart;
    this.output.insertLatin1(offset, hunkHeader({ beforeStart, beforeCount, afterStart, afterCount }));
    this.open = undefined;
  }

  private write(mark: string, lines: Buffer): void {
    for (let start = 0; start < lines.length; ) {
      const end = endOfLine(lines, start);
      this.output.addLatin1(mark);
      this.output.add(lines, start, end);
      start = end;
    }
    if (this.output.endsInsideLine) this.output.addLatin1(NO_NEWLINE);
  }
}

export const hunkHeader = ({ beforeStart, beforeCount, afterStart, afterCount }: Ranges): string =>
  `@@ -${range(beforeStart, beforeCount)} +${range(afterStart, afterCount)} @@\n`;

/** Formats a hunk's range. An empty range uses the number of the line before it. */
function range(start: number, count: number): string {
  if (count === 1) return String(start + 1);
  return `${count === 0 ? start : start + 1},${count}`;
}
