// Reads the statements of a report script.
import { constant, ExpressionParser } from './parse-expression.js';
import type { Expression, Routine, Script, Statement, Switch } from './syntax.js';
import { Tokens } from './tokens.js';

export const parseReport = (text: Uint8Array | string, fileName: string): Script =>
  new Parser(new Tokens(text, fileName)).script();

class Parser {
  private readonly expressions: ExpressionParser;
  private readonly functions = new Map<string, Routine>();
  /** The statements that `break` and `continue` could leave. */
  private readonly enclosing: ('loop' | 'switch')[] = [];

  constructor(private readonly tokens: Tokens) {
    this.expressions = new ExpressionParser(tokens);
  }

  script(): Script {
    const { tokens, functions } = this;
    const { scopes, free, calls } = this.expressions;
    const variables = new Set<string>();
    const body: Statement[] = [];
    scopes.push(variables);
    while (tokens.peek().kind !== 'end') {
      if (tokens.accept('function')) this.routine();
      else body.push(this.statement());
    }
    const main: Routine = { parameters: [], variables, body: { kind: 'block', at: 0, body } };
    return { main, functions, free, calls, placeOf: (at) => tokens.placeOf(at) };
  }

  private routine(): void {
    const { tokens, expressions } = this;
    const { name, at } = expressions.name();
    if (this.functions.has(name)) throw tokens.problem(at, `the function ${name} is defined twice`, 'Rename one.');
    tokens.expect('(');
    const parameters = expressions.separated(')', () => expressions.name().name);
    const variables = new Set(parameters);
    expressions.scopes.push(variables);
    this.functions.set(name, { parameters, variables, body: this.statement() });
    expressions.scopes.pop();
  }

  private statement(): Statement {
    return this.tokens.nested(() => this.compound() ?? this.simple());
  }

  private compound(): Statement | undefined {
    const { tokens, expressions } = this;
    const { at } = tokens.peek();
    if (tokens.accept('{')) {
      const body: Statement[] = [];
      while (!this.closes(at)) body.push(this.statement());
      return { kind: 'block', at, body };
    }
    if (tokens.accept('if')) {
      const test = this.bracketed();
      const yes = this.statement();
      return { kind: 'if', at, test, yes, no: tokens.accept('else') ? this.statement() : undefined };
    }
    if (tokens.accept('while'))
      return { kind: 'loop', at, test: this.bracketed(), body: this.loopBody(), testsFirst: true };
    if (tokens.accept('do')) {
      const body = this.loopBody();
      tokens.expect('while');
      const test = this.bracketed();
      tokens.expect(';');
      return { kind: 'loop', at, test, body, testsFirst: false };
    }
    if (tokens.accept('for')) return this.forLoop(at);
    if (tokens.accept('switch')) return this.cases(at);
    if (!tokens.accept('try')) return undefined;
    const body = this.statement();
    tokens.expect('catch');
    return { kind: 'try', at, body, place: expressions.asPlace(this.bracketed()), handler: this.statement() };
  }

  private simple(): Statement {
    const { tokens } = this;
    const { at } = tokens.peek();
    if (tokens.accept('auto'))
      return { kind: 'block', at, body: this.expressions.separated(';', () => this.declaration()) };
    for (const kind of ['break', 'continue'] as const) {
      if (!tokens.accept(kind)) continue;
      if (!this.enclosing.some((each) => each === 'loop' || kind === 'break'))
        throw tokens.problem(at, `${kind} is not inside a loop`, 'To end a function or the report, write return.');
      tokens.expect(';');
      return { kind, at };
    }
    const kind = tokens.accept('return') ? 'return' : tokens.accept('throw') ? 'throw' : 'expression';
    return { kind, at, value: this.upTo(';') ?? constant(at, null) };
  }

  private declaration(): Statement {
    const place = this.expressions.name();
    const { at } = place;
    const value = this.tokens.accept('=') ? this.expressions.assignment() : constant(at, null);
    this.expressions.scopes.at(-1)?.add(place.name);
    return { kind: 'expression', at, value: { kind: 'assign', at, place, operator: '', value, givesOld: false } };
  }

  private forLoop(at: number): Statement {
    const { tokens, expressions } = this;
    tokens.expect('(');
    if (!tokens.sees('in', 1)) {
      const start = this.upTo(';');
      const test = this.upTo(';');
      const step = this.upTo(')');
      return { kind: 'loop', at, start, test, step, body: this.loopBody(), testsFirst: true };
    }
    const place = expressions.variable();
    tokens.next();
    const of = expressions.expression();
    tokens.expect(')');
    return { kind: 'each', at, place, of, body: this.loopBody() };
  }

  private cases(at: number): Switch {
    const { tokens } = this;
    const node: Switch = { kind: 'switch', at, value: this.bracketed(), labels: [], body: [] };
    tokens.expect('{');
    this.enclosing.push('switch');
    while (!this.closes(at)) {
      const index = node.body.length;
      if (tokens.accept('case')) node.labels.push({ index, match: this.expressions.assignment() });
      else if (tokens.accept('default')) node.labels.push({ index });
      else {
        node.body.push(this.statement());
        continue;
      }
      tokens.expect(':');
    }
    this.enclosing.pop();
    return node;
  }

  private closes(openedAt: number): boolean {
    if (this.tokens.peek().kind !== 'end') return this.tokens.accept('}');
    throw this.tokens.problem(openedAt, 'syntax error: this block is never closed', 'End it with }.');
  }

  private loopBody(): Statement {
    this.enclosing.push('loop');
    const body = this.statement();
    this.enclosing.pop();
    return body;
  }

  private bracketed(): Expression {
    this.tokens.expect('(');
    const inner = this.expressions.expression();
    this.tokens.expect(')');
    return inner;
  }

  private upTo(close: string): Expression | undefined {
    const inner = this.tokens.sees(close) ? undefined : this.expressions.expression();
    this.tokens.expect(close);
    return inner;
  }
}
