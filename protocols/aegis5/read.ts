// Reads an aegis(5) file. The schema drives the parser, so input can nest no deeper than the schema does.
import { nearestName } from '../nearest-name.js';
import { Scanner, type Token } from './scanner.js';
import type { Schema, Shape, StructureShape } from './schema.js';
import { sourceOfBytes, sourceOfText } from './source-text.js';

const MAX_SHOWN_CHARACTERS = 60;
const MAX_LISTED_FIELDS = 12;

/** Reads a file that a person typed. It must be UTF-8; a string can hold other bytes as escapes, such as `\351`. */
export function readAegis5<T>(schema: Schema<T>, input: Uint8Array | string, fileName: string): T {
  return parse(schema, sourceOfText(input, fileName), fileName);
}

/** Reads a file that a program wrote. Its strings keep their bytes, since file names need not be UTF-8. */
export function readAegis5Bytes<T>(schema: Schema<T>, bytes: Uint8Array, fileName: string): T {
  return parse(schema, sourceOfBytes(bytes, fileName), fileName);
}

function parse<T>(schema: Schema<T>, source: string, fileName: string): T {
  if (schema.kind !== 'structure') throw new TypeError('The schema of a whole file must be a structure.');
  return new Parser(new Scanner(source, fileName)).fields(schema, undefined) as T;
}

class Parser {
  private token: Token;
  private previousEnd = 0;

  constructor(private readonly scanner: Scanner) {
    this.token = scanner.next();
  }

  /** Reads up to the brace that closes `opening`, or without one to the end of the file. */
  fields(shape: StructureShape, opening: Token | undefined): Record<string, unknown> {
    const values: Record<string, unknown> = {};
    const offsets = new Map<string, number>();
    while (opening ? !this.closes(opening, '}') : this.token.kind !== 'end') {
      const { text: name, start } = this.token;
      const field = this.fieldShape(shape);
      const earlier = offsets.get(name);
      if (earlier !== undefined && !(field.kind === 'list' && field.repeatable)) {
        const message = `${name} is set twice, first on line ${this.scanner.lineOf(earlier)}`;
        throw this.scanner.problem(start, message, 'Remove one of the two.');
      }
      offsets.set(name, start);
      this.advance();
      this.require('=', `after ${name}`);
      const before = values[name];
      const value = this.value(field, name);
      if (Array.isArray(before) && Array.isArray(value)) for (const item of value) before.push(item);
      else values[name] = value;
      this.require(';', `after the value of ${name}`);
    }
    return values;
  }

  private fieldShape({ fields }: StructureShape): Shape {
    const { kind, text, start } = this.token;
    if (kind !== 'name') {
      const message = `expected the name of a field, but found ${describe(this.token)}`;
      throw this.scanner.problem(start, message, 'Each setting is written as: name = value;');
    }
    const field = fields.get(text);
    if (field) return field;
    const nearest = nearestName(text, fields.keys());
    const otherwise =
      fields.size <= MAX_LISTED_FIELDS
        ? `The fields here are: ${[...fields.keys()].join(', ')}.`
        : 'Remove it, or start its line with #.';
    const hint = nearest ? `Did you mean ${nearest}?` : otherwise;
    throw this.scanner.problem(start, `there is no field named ${describe(this.token)}`, hint);
  }

  private value(shape: Shape, field: string): unknown {
    switch (shape.kind) {
      case 'string':
        if (this.token.kind === 'string') return this.advance().text;
        throw this.wrongValue(field, 'a string', 'Put the text between double quotes.');
      case 'boolean':
        return this.choice(['true', 'false'], field) === 'true';
      case 'enumeration':
        return this.choice(shape.names, field);
      case 'integer':
      case 'real':
        return this.number(shape.kind, field);
      case 'list':
        if (this.isMark('[')) return this.items(shape.item, field, this.advance());
        throw this.wrongValue(field, 'a list', `Write it as: ${field} = [ first, second ];`);
      case 'structure':
        if (this.isMark('{')) return this.fields(shape, this.advance());
        throw this.wrongValue(field, 'a structure', 'Write it as: { name = value; }');
    }
  }

  private items(item: Shape, field: string, opening: Token): unknown[] {
    const items: unknown[] = [];
    while (!this.closes(opening, ']')) {
      items.push(this.value(item, `an item of ${field}`));
      if (this.isMark(',')) this.advance();
      else if (!this.isMark(']') && this.token.kind !== 'end') this.require(',', `or "]" in ${field}`);
    }
    return items;
  }

  private choice(names: readonly string[], field: string): string {
    const { kind, text } = this.token;
    if (kind === 'name' && names.includes(text)) return this.advance().text;
    const nearest = nearestName(text, names);
    const hints = nearest ? [`Did you mean ${nearest}${kind === 'string' ? ', without quotes' : ''}?`] : [];
    throw this.wrongValue(field, `one of ${names.join(', ')}`, ...hints);
  }

  private number(kind: 'integer' | 'real', field: string): number {
    const value = this.token.kind === 'number' ? parseNumber(this.token.text, kind) : undefined;
    if (value === undefined) {
      const hint = 'Write digits without quotes. A leading 0 means octal, and 0x means hexadecimal.';
      throw this.wrongValue(field, kind === 'real' ? 'a number' : 'a whole number', hint);
    }
    this.advance();
    return value;
  }

  private advance(): Token {
    const passed = this.token;
    this.previousEnd = passed.end;
    this.token = this.scanner.next();
    return passed;
  }

  private isMark(mark: string): boolean {
    return this.token.kind === 'mark' && this.token.text === mark;
  }

  private closes(opening: Token, mark: string): boolean {
    if (this.token.kind === 'end') {
      throw this.scanner.problem(opening.start, `this "${opening.text}" is never closed`, `Add the "${mark}".`);
    }
    if (!this.isMark(mark)) return false;
    this.advance();
    return true;
  }

  // Reports the position where the punctuation is missing, which is often on the line before the next token.
  private require(mark: string, where: string): void {
    if (!this.isMark(mark)) {
      const message = `expected "${mark}" ${where}, but found ${describe(this.token)}`;
      throw this.scanner.problem(this.previousEnd, message, `Add the "${mark}".`);
    }
    this.advance();
  }

  private wrongValue(field: string, wanted: string, ...hints: string[]) {
    return this.scanner.problem(this.token.start, `${field} must be ${wanted}, not ${describe(this.token)}`, ...hints);
  }
}

function parseNumber(text: string, kind: 'integer' | 'real'): number | undefined {
  const digits = text.replace(/^[-+]/, '');
  const value = Number(/^0[0-7]+$/.test(digits) ? `0o${digits}` : digits);
  const isInteger = /^(0[0-7]*|[1-9]\d*|0x[\da-f]+)$/i.test(digits) && Number.isSafeInteger(value);
  const isReal = /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(digits) && Number.isFinite(value);
  if (!isInteger && !(kind === 'real' && isReal)) return undefined;
  return text.startsWith('-') ? 0 - value : value;
}

function describe({ kind, text }: Token): string {
  if (kind === 'end') return 'the end of the file';
  const shown = JSON.stringify(text.length > MAX_SHOWN_CHARACTERS ? `${text.slice(0, MAX_SHOWN_CHARACTERS)}…` : text);
  return kind === 'string' ? `the string ${shown}` : shown;
}
