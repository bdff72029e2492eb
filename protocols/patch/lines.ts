// A cursor over the lines of a patch, which is a latin1 string.
import { Problem } from '../../events/problem.js';
import { HunkPacker } from './packed-hunks.js';

const CR = 0x0d;
const LF = 0x0a;

export const colouredInput = (): Problem =>
  new Problem('the input holds colour codes for a terminal', 'Make it again, with: git diff --no-color');

export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

export class Lines {
  /** The offset of the next line. */
  at = 0;
  private packing: HunkPacker | undefined;

  constructor(readonly text: string) {}

  /** Takes the hunks that are read from this text. Packed, they are about the same size. */
  get packer(): HunkPacker {
    this.packing ??= new HunkPacker(Math.ceil(1.25 * this.text.length));
    return this.packing;
  }

  get ended(): boolean {
    return this.at >= this.text.length;
  }

  /** The offset just after the line that starts at `start`. */
  endOf(start = this.at): number {
    return this.text.indexOf('\n', start) + 1 || this.text.length;
  }

  /** With its line end. Empty past the last line. */
  raw(ahead = 0): string {
    let start = this.at;
    for (let left = ahead; left > 0; left--) start = this.endOf(start);
    return this.text.slice(start, this.endOf(start));
  }

  peek(ahead = 0): string {
    const raw = this.raw(ahead);
    if (raw.charCodeAt(raw.length - 1) !== LF) return raw;
    return raw.slice(0, raw.charCodeAt(raw.length - 2) === CR ? -2 : -1);
  }

  skip(): void {
    this.at = this.endOf();
  }

  next(): string {
    const line = this.peek();
    this.skip();
    return line;
  }

  /** Takes the next line only if it matches. */
  match(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.peek());
    if (match) this.skip();
    return match;
  }

  fault(what: string): Problem {
    if (this.ended) return new Problem('the patch ends early', 'Fetch it again, or ask the sender for a new copy.');
    if (this.raw().startsWith('\x1b[')) return colouredInput();
    return new Problem(
      `line ${countLines(this.text.slice(0, this.at)) + 1} of the patch, not counting mail headers, ${what}`,
      'Mail programs wrap and trim lines. Ask for the patch as an attachment.',
    );
  }
}
