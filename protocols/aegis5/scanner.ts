// Splits aegis(5) text into tokens, and knows the line and column of each.
import { bytesToText } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';

export interface Token {
  readonly kind: 'name' | 'number' | 'string' | 'mark' | 'end';
  /** For a string, its value; otherwise as it was typed. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

// Text pasted from a web page has no-break spaces, and joined files have byte-order marks inside.
const GAP = /[ \t\n\f\v]+|\xc2\xa0|\xef\xbb\xbf|(?:#|\/\/)[^\n]*/y;
const NAME = /[A-Za-z_]\w*/y;
const NUMBER = /[-+]?\.?\d(?:[eE][-+]|[\w.]){0,64}/y;
const PLAIN_RUN = /[^"\\\n]+/y;
const NUMERIC_ESCAPE = /[0-7]{1,3}|x[0-9A-Fa-f]{1,2}/y;
const ESCAPES = new Map(Object.entries({ a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\n': '' }));
const DOS_END_OF_FILE = '\x1a';

const decode = (bytes: string) => (/[\x80-\xff]/.test(bytes) ? bytesToText(Buffer.from(bytes, 'latin1')) : bytes);

export class Scanner {
  private at = 0;

  /** `source` holds one character for each byte. */
  constructor(
    private readonly source: string,
    private readonly fileName: string,
  ) {}

  next(): Token {
    this.skipGaps();
    const start = this.at;
    const token = (kind: Token['kind'], text: string): Token => ({ kind, text, start, end: this.at });
    const first = this.source[start];
    if (first === undefined || (first === DOS_END_OF_FILE && start === this.source.length - 1)) return token('end', '');
    if (first === '"' || first === '@') return token('string', this.joinedStrings());
    if ('=;,{}[]'.includes(first)) {
      this.at++;
      return token('mark', first);
    }
    const name = this.take(NAME);
    if (name) return token('name', name);
    const number = this.take(NUMBER);
    if (number) return token('number', number);
    throw this.strayCharacter();
  }

  lineOf(offset: number): number {
    let line = 1;
    for (let at = this.source.indexOf('\n'); at !== -1 && at < offset; at = this.source.indexOf('\n', at + 1)) line++;
    return line;
  }

  problem(offset: number, message: string, ...hints: string[]): Problem {
    const lineStart = offset === 0 ? 0 : this.source.lastIndexOf('\n', offset - 1) + 1;
    const column = Buffer.from(this.source.slice(lineStart, offset), 'latin1').toString().length + 1;
    return new Problem(`${this.fileName}:${this.lineOf(offset)}:${column}: ${message}`, ...hints);
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.source)?.[0];
    if (found) this.at += found.length;
    return found;
  }

  private skipGaps(): void {
    for (;;) {
      if (this.take(GAP)) continue;
      if (!this.source.startsWith('/*', this.at)) return;
      const close = this.source.indexOf('*/', this.at + 2);
      if (close === -1) throw this.problem(this.at, 'this comment is never closed', 'End it with */.');
      this.at = close + 2;
    }
  }

  private joinedStrings(): string {
    let bytes = '';
    let end = this.at;
    while (this.source[this.at] === '"' || this.source[this.at] === '@') {
      bytes += this.source[this.at] === '"' ? this.quotedString() : this.atString();
      end = this.at;
      this.skipGaps();
    }
    this.at = end;
    return decode(bytes);
  }

  private quotedString(): string {
    const start = this.at++;
    let bytes = '';
    for (;;) {
      bytes += this.take(PLAIN_RUN) ?? '';
      const stop = this.source[this.at++];
      if (stop === '"') return bytes;
      if (stop !== '\\' || this.at >= this.source.length) {
        const hint = 'End it with ". For several lines, write \\n, or put the text between @ signs.';
        throw this.problem(start, 'this string is not closed on its line', hint);
      }
      bytes += this.escape();
    }
  }

  private escape(): string {
    const start = this.at - 1;
    const digits = this.take(NUMERIC_ESCAPE);
    if (digits) {
      const byte = digits.startsWith('x') ? Number.parseInt(digits.slice(1), 16) : Number.parseInt(digits, 8);
      if (byte > 0xff) throw this.problem(start, `\\${digits} is more than a byte`, 'The largest is \\377.');
      return String.fromCharCode(byte);
    }
    const letter = this.source.charAt(this.at++);
    const meaning = `\\"'?`.includes(letter) ? letter : ESCAPES.get(letter);
    if (meaning !== undefined) return meaning;
    const hint = 'For a backslash write \\\\, or put the text between @ signs.';
    throw this.problem(start, `a backslash cannot come before ${this.describeCharacter(start + 1)}`, hint);
  }

  private atString(): string {
    const start = this.at;
    do {
      this.at = this.source.indexOf('@', this.at + 1) + 1;
      if (this.at === 0) throw this.problem(start, 'this string is never closed', 'End it with @. Inside, write @@.');
    } while (this.source[this.at] === '@');
    return this.source.slice(start + 1, this.at - 1).replaceAll('@@', '@');
  }

  private describeCharacter(offset: number): string {
    const [character = ''] = Buffer.from(this.source.slice(offset, offset + 4), 'latin1').toString();
    if (!/[\p{C}\p{Z}\ufffd]/u.test(character)) return character === '"' ? `'"'` : `"${character}"`;
    return `the byte 0x${this.source.charCodeAt(offset).toString(16).padStart(2, '0')}`;
  }

  private strayCharacter(): Problem {
    const character = this.describeCharacter(this.at);
    const hint = /['`‘’“”„]/.test(character)
      ? 'Put text between straight double quotes, "like this".'
      : 'Each setting is written as: name = value; and text goes between double quotes.';
    return this.problem(this.at, `${character} does not belong here`, hint);
  }
}
