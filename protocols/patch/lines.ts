// A cursor over the lines of a patch.
import { Problem } from '../../events/problem.js';

export const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

export class Lines {
  at = 0;
  readonly all: readonly string[];

  constructor(text: string) {
    this.all = linesOf(text);
  }

  get ended(): boolean {
    return this.at >= this.all.length;
  }

  /** With its line end. Empty past the last line. */
  raw(ahead = 0): string {
    return this.all[this.at + ahead] ?? '';
  }

  peek(ahead = 0): string {
    return this.raw(ahead).replace(/\r?\n$/, '');
  }

  next(): string {
    const line = this.peek();
    this.at++;
    return line;
  }

  /** Takes the next line only if it matches. */
  match(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.peek());
    if (match) this.at++;
    return match;
  }

  fault(what: string): Problem {
    if (this.ended) return new Problem('the patch ends early', 'Fetch it again, or ask the sender for a new copy.');
    return new Problem(
      `line ${this.at + 1} of the patch, not counting mail headers, ${what}`,
      'Mail programs wrap and trim lines. Ask for the patch as an attachment.',
    );
  }
}
