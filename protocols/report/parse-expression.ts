// Reads the expressions of a report script.
import type { Call, Expression, Name, Place } from './syntax.js';
import type { Token, Tokens } from './tokens.js';
import type { Value } from './values.js';

const LOOSEST_FIRST = ['||', '&&', '|', '^', '&', '== !=', '< <= > >=', '<< >>', '+ - ##', '* / % ~~ !~ in', '**'];
const PRECEDENCE = new Map(LOOSEST_FIRST.flatMap((row, level) => row.split(' ').map((mark) => [mark, level] as const)));
const ASSIGNMENT = /^(|[-+*/%&|^]|##|\*\*|<<|>>)=$/;
const CONSTANTS = new Map<string, Value>([
  ['true', true],
  ['false', false],
  ['nul', null],
]);
const KEYWORDS = new Set([
  'auto',
  'break',
  'case',
  'catch',
  'continue',
  'default',
  'do',
  'else',
  'for',
  'function',
  'if',
  'in',
  'return',
  'switch',
  'throw',
  'try',
  'while',
]);

export const constant = (at: number, value: Value): Expression => ({ kind: 'constant', at, value });

export class ExpressionParser {
  readonly free: Name[] = [];
  readonly calls: Call[] = [];
  /** The script's variables, then those of the function that is being read. */
  readonly scopes: Set<string>[] = [];

  constructor(private readonly tokens: Tokens) {}

  expression(): Expression {
    let left = this.assignment();
    while (this.tokens.sees(','))
      left = { kind: 'binary', at: this.tokens.next().at, operator: ',', left, right: this.assignment() };
    return left;
  }

  assignment(): Expression {
    const { tokens } = this;
    return tokens.nested(() => {
      const left = this.binary(0);
      const { kind, text, at } = tokens.peek();
      if (tokens.accept('?')) {
        const yes = this.expression();
        tokens.expect(':');
        return { kind: 'choice', at, test: left, yes, no: this.assignment() };
      }
      const operator = kind === 'mark' ? ASSIGNMENT.exec(text)?.[1] : undefined;
      if (operator === undefined) return left;
      tokens.next();
      return { kind: 'assign', at, place: this.asPlace(left), operator, value: this.assignment(), givesOld: false };
    });
  }

  name(): Name {
    const { kind, text, at } = this.tokens.peek();
    if (kind !== 'name' || KEYWORDS.has(text) || CONSTANTS.has(text)) throw this.tokens.unexpected('a name');
    this.tokens.next();
    return { kind: 'name', at, name: text };
  }

  variable(): Name {
    const name = this.name();
    if (!this.scopes.some((scope) => scope.has(name.name))) this.free.push(name);
    return name;
  }

  /** Reads a comma-separated list, up to and including `close`. A trailing comma is allowed. */
  separated<Item>(close: string, read: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.tokens.accept(close)) {
      items.push(read());
      if (!this.tokens.sees(close) && !this.tokens.accept(',')) throw this.tokens.unexpected(`"," or "${close}"`);
    }
    return items;
  }

  asPlace(target: Expression): Place {
    if (target.kind === 'name' || target.kind === 'member') return target;
    throw this.tokens.problem(
      target.at,
      'only a variable, a field or an element can be assigned to',
      'To compare, write ==.',
    );
  }

  private binary(loosest: number): Expression {
    let left = this.unary();
    for (;;) {
      const { kind, text: operator, at } = this.tokens.peek();
      const level = kind === 'string' ? undefined : PRECEDENCE.get(operator);
      if (level === undefined || level < loosest) return left;
      this.tokens.next();
      const right = this.tokens.nested(() => this.binary(operator === '**' ? level : level + 1));
      left = { kind: 'binary', at, operator, left, right };
    }
  }

  private increment({ text, at }: Token, target: Expression, givesOld: boolean): Expression {
    return {
      kind: 'assign',
      at,
      place: this.asPlace(target),
      operator: text.charAt(0),
      value: constant(at, 1n),
      givesOld,
    };
  }

  private unary(): Expression {
    const token = this.tokens.peek();
    if (token.kind !== 'mark' || !/^([-+]|[!~]~?|\+\+|--)$/.test(token.text)) return this.postfix();
    this.tokens.next();
    const operand = this.tokens.nested(() => this.unary());
    if (token.text === '++' || token.text === '--') return this.increment(token, operand, false);
    // Before a value, ~~ and !~ are two operators each.
    return [...token.text].reduceRight<Expression>(
      (inner, operator) => ({ kind: 'unary', at: token.at, operator, operand: inner }),
      operand,
    );
  }

  private postfix(): Expression {
    const { tokens } = this;
    for (let of = this.primary(); ; ) {
      const token = tokens.peek();
      const { at } = token;
      if (tokens.accept('.')) of = { kind: 'member', at, of, key: constant(at, this.fieldName()), dotted: true };
      else if (tokens.accept('[')) {
        of = { kind: 'member', at, of, key: this.expression(), dotted: false };
        tokens.expect(']');
      } else if (tokens.accept('++') || tokens.accept('--')) of = this.increment(token, of, true);
      else return of;
    }
  }

  private fieldName(): string {
    if (this.tokens.peek().kind !== 'name') throw this.tokens.unexpected("a field's name");
    return this.tokens.next().text;
  }

  private primary(): Expression {
    const { tokens } = this;
    const { kind, text, at } = tokens.peek();
    if (kind === 'number') return constant(at, this.number(tokens.next()));
    if (kind === 'string') {
      let joined = '';
      while (tokens.peek().kind === 'string') joined += tokens.next().text;
      return constant(at, joined);
    }
    if (tokens.accept('[')) return { kind: 'list', at, items: this.separated(']', () => this.assignment()) };
    if (tokens.accept('{')) return { kind: 'struct', at, fields: this.fields() };
    if (tokens.accept('(')) {
      const inner = this.expression();
      tokens.expect(')');
      return inner;
    }
    if (kind !== 'name' || KEYWORDS.has(text)) throw tokens.unexpected('a value');
    if (CONSTANTS.has(text)) return constant(at, CONSTANTS.get(tokens.next().text) ?? null);
    if (!tokens.sees('(', 1)) return this.variable();
    tokens.next();
    tokens.next();
    const call: Call = { kind: 'call', at, name: text, args: this.separated(')', () => this.assignment()) };
    this.calls.push(call);
    return call;
  }

  private fields(): [string, Expression][] {
    const fields: [string, Expression][] = [];
    while (!this.tokens.accept('}')) {
      const name = this.fieldName();
      this.tokens.expect('=');
      fields.push([name, this.assignment()]);
      if (!this.tokens.sees('}') && !this.tokens.accept(',')) this.tokens.expect(';');
    }
    return fields;
  }

  private number({ text, at }: Token): bigint | number {
    if (/^(0[0-7]*|[1-9]\d*|0x[\da-f]+)$/i.test(text)) {
      const value = BigInt(text.replace(/^0(?=\d)/, '0o'));
      if (value < 2n ** 63n) return value;
      throw this.tokens.problem(at, `${text} is too large for an integer`, 'Write it as a real, with a point.');
    }
    if (/^[^x]*[.e]/i.test(text) && Number.isFinite(Number(text))) return Number(text);
    throw this.tokens.problem(at, `${text} is not a number`, 'Write it as 43, 015 (octal), 0xbeef or 1.2e3.');
  }
}
