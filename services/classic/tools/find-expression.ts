// Parses and evaluates aefind's expressions: C's operators, with the tests and actions of find.
import { spawnSync } from 'node:child_process';
import { lstatSync, rmSync, type Stats } from 'node:fs';
import { basename } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { abbreviates } from '../../../protocols/aesub/abbreviation.js';
import { matchesGlob } from '../../../protocols/glob.js';

type Value = string | number | boolean;

interface Candidate {
  /** The file's name as printed, relative to the project's root, and on disk. */
  readonly name: string;
  readonly relative: string;
  readonly absolute: string;
}

interface Surroundings {
  /** Returns a name's path on disk. */
  locate(name: string): string;
  mayDelete(path: string): boolean;
  print(text: string): void;
}

type Expression = (file: Candidate) => Value;

const HINT = 'Write each operator, and each bracket, as an argument of its own.';
const NUMBER = /^(0x[0-9a-f]+|\d+(\.\d+)?)$/i;
const TYPES = {
  Block: 'block_special',
  Character: 'character_special',
  Directory: 'directory',
  File: 'file',
  Link: 'symbolic_link',
  Pipe: 'named_pipe',
  Socket: 'socket',
};

function numberOf(value: Value): number {
  if (typeof value !== 'string') return Number(value);
  if (!NUMBER.test(value)) throw new Problem(`"${value}" is not a number`, HINT);
  return /^0\d+$/.test(value) ? Number.parseInt(value, 8) : Number(value);
}

const truthOf = (value: Value): boolean => (typeof value === 'boolean' ? value : numberOf(value) !== 0);

function compare(left: Value, right: Value): number {
  const numeric = [left, right].every((value) => typeof value !== 'string' || NUMBER.test(value));
  return numeric
    ? numberOf(left) - numberOf(right)
    : Number(String(left) > String(right)) - Number(String(left) < String(right));
}

const arithmetic =
  (apply: (left: number, right: number) => number) =>
  (left: Value, right: Value): Value => {
    const result = apply(numberOf(left), numberOf(right));
    if (!Number.isFinite(result)) throw new Problem('the expression divides by zero');
    return result;
  };

type Operators = Readonly<Record<string, (left: Value, right: Value) => Value>>;

const EQUALITY: Operators = { '==': (a, b) => compare(a, b) === 0, '!=': (a, b) => compare(a, b) !== 0 };
const ORDER: Operators = {
  '<': (a, b) => compare(a, b) < 0,
  '<=': (a, b) => compare(a, b) <= 0,
  '>': (a, b) => compare(a, b) > 0,
  '>=': (a, b) => compare(a, b) >= 0,
};

/** In order of precedence, lowest first. */
const LEVELS: readonly Operators[] = [
  { '|': arithmetic((a, b) => a | b) },
  { '^': arithmetic((a, b) => a ^ b) },
  { '&': arithmetic((a, b) => a & b) },
  EQUALITY,
  ORDER,
  { '<<': arithmetic((a, b) => a << b), '>>': arithmetic((a, b) => a >>> b) },
  { '+': arithmetic((a, b) => a + b), '-': arithmetic((a, b) => a - b), '##': (a, b) => `${a}${b}` },
  {
    '*': arithmetic((a, b) => a * b),
    '/': arithmetic((a, b) => Math.trunc(a / b)),
    '%': arithmetic((a, b) => a % b),
    '~': (a, b) => matchesGlob(String(a), String(b)),
  },
];

function typeOf(stat: Stats): string {
  const found = [
    stat.isBlockDevice(),
    stat.isCharacterDevice(),
    stat.isDirectory(),
    stat.isFile(),
    stat.isSymbolicLink(),
    stat.isFIFO(),
    stat.isSocket(),
  ];
  return Object.values(TYPES)[found.indexOf(true)] ?? 'file';
}

const seconds = (ms: number): number => Math.floor(ms / 1000);

function functionsFor({
  locate,
  mayDelete,
  print,
}: Surroundings): Readonly<Record<string, (...args: Value[]) => Value>> {
  const of = (read: (stat: Stats) => Value) => (name: Value) => read(lstatSync(locate(String(name))));
  const always = (act: (text: string) => void) => (value: Value) => {
    act(String(value));
    return true;
  };
  return {
    atime: of(({ atimeMs }) => seconds(atimeMs)),
    ctime: of(({ ctimeMs }) => seconds(ctimeMs)),
    mtime: of(({ mtimeMs }) => seconds(mtimeMs)),
    gid: of(({ gid }) => gid),
    uid: of(({ uid }) => uid),
    inode: of(({ ino }) => ino),
    size: of(({ size }) => size),
    mode: of(({ mode }) => mode & 0o7777),
    type: of(typeOf),
    basename: (name) => basename(String(name)),
    print: always(print),
    delete: always((name) => mayDelete(locate(name)) && !lstatSync(locate(name)).isDirectory() && rmSync(locate(name))),
    execute: (program, ...args) => {
      const { status, error } = spawnSync(String(program), args.map(String), { stdio: 'inherit' });
      if (error) throw new Problem(`cannot run ${program}: ${error.message}`, 'Check its name, and PATH.');
      return status === 0;
    },
  };
}

export class FindParser {
  /** Whether the expression contains an action. If not, the files that match it are printed. */
  acts = false;
  private readonly words: string[];
  private readonly functions: ReturnType<typeof functionsFor>;
  private readonly now = seconds(Date.now());

  constructor(words: readonly string[], surroundings: Surroundings) {
    this.words = [...words];
    this.functions = functionsFor(surroundings);
  }

  parse(): (file: Candidate) => boolean {
    const expression = this.words.length === 0 ? () => true : this.sequence();
    if (this.words.length > 0) throw new Problem(`the expression has a stray "${this.words[0]}"`, HINT);
    return (file) => truthOf(expression(file));
  }

  private next(): string {
    const word = this.words.shift();
    if (word === undefined) throw new Problem('the expression ends too soon', HINT);
    return word;
  }

  /**
   * Consumes the next word if it is one of `choices`. A choice such as `-Name` matches any abbreviation of that option.
   */
  private takes(...choices: string[]): boolean {
    const [word = ''] = this.words;
    const found = choices.some((choice) =>
      /^-[A-Z]/.test(choice)
        ? /^-/.test(word) && abbreviates(choice.slice(1), word.replace(/^--?/, ''))
        : choice === word,
    );
    if (found) this.words.shift();
    return found;
  }

  private expect(word: string): void {
    if (!this.takes(word)) throw new Problem(`the expression lacks a "${word}"`, HINT);
  }

  private sequence(): Expression {
    const parts = [this.conditional()];
    while (this.takes(',')) parts.push(this.conditional());
    return (file) => parts.map((part) => part(file)).at(-1) as Value;
  }

  private conditional(): Expression {
    const alternatives = [this.conjunction()];
    while (this.takes('||', '-Or')) alternatives.push(this.conjunction());
    const condition: Expression =
      alternatives.length === 1
        ? (alternatives[0] as Expression)
        : (file) => alternatives.some((each) => truthOf(each(file)));
    if (!this.takes('?')) return condition;
    const yes = this.conditional();
    this.expect(':');
    const no = this.conditional();
    return (file) => (truthOf(condition(file)) ? yes(file) : no(file));
  }

  private conjunction(): Expression {
    const parts = [this.binary(0)];
    while (this.takes('&&', '-And') || !/^(|\)|\|\||--?or?|[?:,])$/i.test(this.words[0] ?? ''))
      parts.push(this.binary(0));
    return parts.length === 1 ? (parts[0] as Expression) : (file) => parts.every((part) => truthOf(part(file)));
  }

  private binary(level: number): Expression {
    const operators = LEVELS[level];
    if (operators === undefined) return this.unary();
    let left = this.binary(level + 1);
    while (Object.hasOwn(operators, this.words[0] ?? '')) {
      const first = left;
      const apply = operators[this.next()];
      const second = this.binary(level + 1);
      left = (file) => apply?.(first(file), second(file)) ?? false;
    }
    return left;
  }

  private unary(): Expression {
    const operators: [string[], (value: Value) => Value][] = [
      [['!', '-NOT'], (value) => !truthOf(value)],
      [['-'], (value) => -numberOf(value)],
      [['+'], numberOf],
      [['~'], (value) => ~numberOf(value)],
    ];
    const apply = operators.find(([names]) => this.takes(...names))?.[1];
    if (apply === undefined) return this.shorthand() ?? this.primary();
    const operand = this.unary();
    return (file) => apply(operand(file));
  }

  private call(name: string, ...args: Expression[]): Expression {
    this.acts ||= /^(print|delete|execute)$/.test(name);
    return (file) => this.functions[name]?.(...args.map((arg) => arg(file))) ?? false;
  }

  private age(field: string, unit: number): Expression {
    const comparisons = { ...EQUALITY, ...ORDER };
    const apply = comparisons[Object.hasOwn(comparisons, this.words[0] ?? '') ? this.next() : '=='];
    const count = numberOf(this.next());
    const time = this.call(field, ({ absolute }) => absolute);
    return (file) => apply?.(Math.floor((this.now - Number(time(file))) / unit), count) ?? false;
  }

  private shorthand(): Expression | undefined {
    const name: Expression = (file) => file.name;
    const absolute: Expression = (file) => file.absolute;
    for (const [word, field] of [
      ['Access', 'atime'],
      ['Change', 'ctime'],
      ['Modify', 'mtime'],
    ] as const) {
      if (this.takes(`-${word}_Minutes`)) return this.age(field, 60);
      if (this.takes(`-${word}_Time`)) return this.age(field, 86_400);
    }
    if (this.takes('-PRInt')) return this.call('print', name);
    if (this.takes('-DELETE')) return this.call('delete', absolute);
    if (this.takes('-EXECute')) {
      const args: Expression[] = [];
      while (!this.takes(';')) args.push(this.literal(this.next()));
      return this.call('execute', ...args);
    }
    const test = ['-NEWER', '-Name', '-PAth', '-Type'].find((each) => this.takes(each));
    if (test === undefined) return undefined;
    const text = this.next();
    if (test === '-Name' || test === '-PAth')
      return (file) => matchesGlob(text, test === '-Name' ? basename(file.name) : file.name);
    if (test === '-NEWER') return (file) => this.call('mtime', absolute)(file) > this.call('mtime', () => text)(file);
    const type = Object.entries(TYPES).find(([pattern, full]) => abbreviates(pattern, text) || full === text)?.[1];
    if (type === undefined)
      throw new Problem(`"${text}" is no type of file`, `Use ${Object.keys(TYPES).join(', ').toLowerCase()}.`);
    return (file) => this.call('type', absolute)(file) === type;
  }

  private literal(word: string): Expression {
    return (file) =>
      ({ '{}': file.name, '{-}': file.relative, '{+}': file.absolute })[/^\{.?\}$/.test(word) ? word : ''] ?? word;
  }

  private primary(): Expression {
    for (const [word, value] of [
      ['-TRue', true],
      ['-FAlse', false],
      ['-NOW', this.now],
    ] as const)
      if (this.takes(word)) return () => value;
    const word = this.next();
    if (word === '(' || (Object.hasOwn(this.functions, word) && this.takes('('))) {
      const args = [word === '(' ? this.sequence() : this.conditional()];
      while (this.takes(',')) args.push(this.conditional());
      this.expect(')');
      return word === '(' ? (args[0] as Expression) : this.call(word, ...args);
    }
    if (/^--?[a-z]/i.test(word)) throw new Problem(`aefind has no test ${word}`, 'See how it is used: aefind --help');
    return this.literal(word);
  }
}
