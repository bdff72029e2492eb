// Splits a report script into tokens, and knows the line and column of each.
import { bytesToText } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { sourceOfText } from '../aegis5/source-text.js';

export interface Token {
  readonly kind: 'name' | 'number' | 'string' | 'mark' | 'end';
  /** For a string, its value; otherwise as it was typed. */
  readonly text: string;
  readonly at: number;
}

/** Each bracket, block and `else if` is a level. */
const MAX_NESTING = 400;

const GAP = /[ \t\n\f\v]+|\xc2\xa0|\xef\xbb\xbf|(?:#(?!#)|\/\/)[^\n]*/y;
const NAME = /[A-Za-z_]\w*/y;
const NUMBER = /0[xX]\w{0,64}|\.?\d(?:[eE][-+]|[\w.]){0,64}/y;
const MARK = /(?:##|\*\*|<<|>>)=?|\+\+|--|&&|\|\||[!~]~|[-+*/%&|^<>=!]=?|[~?:;,.(){}[\]]/y;
const PLAIN_RUN = /[^"\\\n]+/y;
const BYTE_ESCAPE = /[0-3]?[0-7]{1,2}|x[0-9A-Fa-f]{1,2}/y;
const ESCAPES = new Map(Object.entries({ a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\n': '' }));
const DOS_END_OF_FILE = '\x1a';

export class Tokens {
  private readonly source: string;
  private readonly ahead: Token[] = [];
  private offset = 0;
  private depth = 0;

  constructor(
    script: Uint8Array | string,
    private readonly fileName: string,
  ) {
    this.source = sourceOfText(script, fileName);
  }

  peek(distance = 0): Token {
    for (;;) {
      const token = this.ahead[distance];
      if (token) return token;
      this.ahead.push(this.scan());
    }
  }

  next(): Token {
    return this.ahead.shift() ?? this.scan();
  }

  /** Whether this punctuation or keyword comes next. */
  sees(text: string, distance = 0): boolean {
    const token = this.peek(distance);
    return token.text === text && token.kind !== 'string';
  }

  accept(text: string): boolean {
    if (!this.sees(text)) return false;
    this.next();
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  unexpected(wanted: string): Problem {
    const { kind, text, at } = this.peek();
    const found = kind === 'end' ? 'the script ends' : `there is ${kind === 'string' ? 'a string' : `"${text}"`}`;
    return this.problem(
      at,
      `syntax error: ${wanted} should come here, but ${found}`,
      'Check this line and the one before.',
    );
  }

  nested<Result>(read: () => Result): Result {
    this.depth++;
    if (this.depth > MAX_NESTING)
      throw this.problem(this.peek().at, `this is nested more than ${MAX_NESTING} deep`, 'Break it into steps.');
    const result = read();
    this.depth--;
    return result;
  }

  /** Such as `late.rpt:3:14`. */
  placeOf(at: number): string {
    const lines = this.source.slice(0, at).split('\n');
    return `${this.fileName}:${lines.length}:${Buffer.from(lines.at(-1) ?? '', 'latin1').toString().length + 1}`;
  }

  problem(at: number, message: string, ...hints: string[]): Problem {
    return new Problem(`${this.placeOf(at)}: ${message}`, ...hints);
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    const found = pattern.exec(this.source)?.[0];
    this.offset += found?.length ?? 0;
    return found;
  }

  private scan(): Token {
    this.skipGaps();
    const at = this.offset;
    const first = this.source[at];
    if (first === undefined || (first === DOS_END_OF_FILE && at === this.source.length - 1))
      return { kind: 'end', text: '', at };
    if (first === '"') return { kind: 'string', text: this.string(), at };
    for (const [kind, pattern] of [
      ['name', NAME],
      ['number', NUMBER],
      ['mark', MARK],
    ] as const) {
      const text = this.take(pattern);
      if (text) return { kind, text, at };
    }
    const [character = ''] = Buffer.from(this.source.slice(at, at + 4), 'latin1').toString();
    const shown = /[\p{C}\p{Z}\ufffd]/u.test(character)
      ? `the byte 0x${first.charCodeAt(0).toString(16)}`
      : `"${character}"`;
    throw this.problem(at, `${shown} does not belong here`, 'Put text between straight double quotes, "like this".');
  }

  private skipGaps(): void {
    for (;;) {
      if (this.take(GAP)) continue;
      if (!this.source.startsWith('/*', this.offset)) return;
      const close = this.source.indexOf('*/', this.offset + 2);
      if (close === -1) throw this.problem(this.offset, 'this comment is never closed', 'End it with */.');
      this.offset = close + 2;
    }
  }

  private string(): string {
    const start = this.offset++;
    let bytes = '';
    for (;;) {
      bytes += this.take(PLAIN_RUN) ?? '';
      const stop = this.source[this.offset++];
      if (stop === '"') return bytesToText(Buffer.from(bytes, 'latin1'));
      if (stop !== '\\')
        throw this.problem(start, 'this string is not closed on its line', 'End it with ". For a new line, write \\n.');
      bytes += this.escape();
    }
  }

  private escape(): string {
    const digits = this.take(BYTE_ESCAPE);
    if (digits) return String.fromCharCode(Number(digits.startsWith('x') ? `0${digits}` : `0o${digits}`));
    const letter = this.source.charAt(this.offset++);
    // Any other escape keeps its backslash, so that regular expressions work.
    return `\\"'?`.includes(letter) ? letter : (ESCAPES.get(letter) ?? `\\${letter}`);
  }
}
