// Parses a template into literal text and calls, before anything is evaluated.
import { Problem } from '../../events/problem.js';

const MAX_NESTING = 64;

export type Piece = string | Call;

export interface Call {
  /** The name, then the arguments. */
  readonly words: readonly (readonly Piece[])[];
}

export const DOLLAR_HINT = 'To pass a dollar sign on to the shell, write $$.';

export function parseTemplate(template: string): Piece[] {
  return new TemplateParser(template).pieces();
}

class TemplateParser {
  private at = 0;

  constructor(private readonly template: string) {}

  pieces(): Piece[] {
    const pieces: Piece[] = [];
    while (this.at < this.template.length) {
      const piece = this.take(/[^$]+/y)?.replaceAll('%%', '%') ?? this.dollar(0);
      if (piece === undefined) throw this.problem(this.at, 'has a "$" with no name after it', DOLLAR_HINT);
      pieces.push(piece);
    }
    return pieces;
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.template)?.[0];
    if (found) this.at += found.length;
    return found;
  }

  private dollar(depth: number): Piece | undefined {
    if (this.take(/\$\$|\$\{\$\}/y)) return '$';
    if (this.take(/\$#[^\n]*\n?/y)) return '';
    if (this.take(/\$\{/y)) return this.braces(depth + 1);
    const name = this.take(/\$[A-Za-z]\w*/y);
    return name === undefined ? undefined : { words: [[name.slice(1)]] };
  }

  private braces(depth: number): Call {
    const start = this.at - 2;
    if (depth > MAX_NESTING) throw this.problem(start, `nests more than ${MAX_NESTING} deep`, 'Simplify it.');
    const words: Piece[][] = [];
    for (;;) {
      this.take(/[ \t-\r]+/y);
      if (this.take(/\}/y)) break;
      if (this.at >= this.template.length) throw this.problem(start, 'is never closed', 'End it with "}".');
      words.push(this.word(depth));
    }
    if (words.length === 0) throw this.problem(start, 'has no name between its braces', DOLLAR_HINT);
    return { words };
  }

  private word(depth: number): Piece[] {
    const pieces: Piece[] = [];
    while (/[^ \t-\r}]/.test(this.template.charAt(this.at))) {
      const piece =
        this.take(/[^ \t-\r}$'\\]+/y) ??
        this.take(/'[^']*'/y)?.slice(1, -1) ??
        this.take(/\\.?/sy)?.slice(1) ??
        this.dollar(depth) ??
        // A regular expression may end in a bare dollar sign.
        this.take(/\$/y);
      if (piece === undefined) throw this.problem(this.at, 'opens a quote and never closes it', "For a ', write \\'.");
      pieces.push(piece);
    }
    return pieces;
  }

  private problem(offset: number, fault: string, hint: string): Problem {
    return new Problem(
      `the substitution at ${JSON.stringify(this.template.slice(offset, offset + 40))} ${fault}`,
      hint,
    );
  }
}
