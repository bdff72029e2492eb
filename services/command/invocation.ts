// One run of a command: its parsed options and arguments, and its output streams.

import { Problem } from '../../events/problem.js';
import { Home } from '../platform/home.js';
import type { ExchangeOption } from './exchange-options.js';
import type { GeneralOption } from './options.js';
import type { Parsed, Typed } from './parse.js';
import type { SyntaxGroup } from './syntax.js';
import { kebab, nameOf, programOf, type Syntax } from './syntax.js';
import { printable, safeBytesOnTerminal, safeOnTerminal } from './terminal.js';

/** Options that shared code may read on any command. If the command lacks one, it reads as not given. */
type SharedOption = GeneralOption | ExchangeOption;

/**
 * `Own` is the names of the options that the code reads, apart from the shared ones. Reading any other is a compile
 * error, and so is a row of the command table that lacks one of them.
 */
export class Invocation<in Own extends string = never> {
  readonly command: Syntax;
  readonly args: string[];
  readonly typed: readonly Typed[];
  readonly env: NodeJS.ProcessEnv;
  readonly home: Home;
  /** Every command of every program, for help and completion. */
  readonly groups: readonly SyntaxGroup[];
  /** Whether `fail` has been called. */
  failed = false;
  private readonly options: Parsed['options'];

  constructor(command: Syntax, { options, args, typed }: Parsed, { env, groups }: Pick<Invocation, 'env' | 'groups'>) {
    this.command = command;
    this.options = options;
    this.args = args;
    this.typed = typed;
    this.env = env;
    this.groups = groups;
    this.home = Home.from(env, this.value('LIBrary'));
  }

  /** The same command with other options. */
  with(typed: Typed[]): Invocation<Own> {
    const options = new Map<string, string[]>();
    for (const [name, value] of typed) if (name !== '') options.set(name, [...(options.get(name) ?? []), value]);
    return new Invocation(this.command, { options, args: this.args, typed }, this);
  }

  get cwd(): string {
    try {
      return process.cwd();
    } catch {
      // The current directory no longer exists, as when an integration has removed the work area.
      return '/';
    }
  }

  flag(name: Own | SharedOption): boolean {
    return this.options.has(name);
  }

  value(name: Own | SharedOption): string | undefined {
    return this.options.get(name)?.[0];
  }

  values(name: Own | SharedOption): readonly string[] {
    return this.options.get(name) ?? [];
  }

  /** The options of the command's own row that were given, each with its value if it takes one. */
  get given(): { name: string; value: string | undefined }[] {
    return this.command.options
      .filter(({ name }) => this.options.has(name))
      .map(({ name, value }) => ({ name, value: value && this.options.get(name)?.[0] }));
  }

  /** Sets an option's value, for a bare argument that is shorthand for it. */
  assume(name: Own | SharedOption, value: string): void {
    this.options.set(name, [value]);
  }

  number(name: Own | SharedOption): number | undefined {
    const text = this.value(name);
    if (text !== undefined && !/^\d{1,9}$/.test(text))
      throw new Problem(`-${name} needs a whole number, not ${JSON.stringify(text)}`);
    return text === undefined ? undefined : Number(text);
  }

  /** Returns which of these mutually exclusive options was given. Throws if more than one was. */
  choice<const Name extends Own | SharedOption>(...names: Name[]): Name | undefined {
    const [first, second] = names.filter((name) => this.flag(name));
    if (first && second)
      throw new Problem(`--${kebab(first)} and --${kebab(second)} cannot go together`, 'Give one of them.');
    return first;
  }

  /** Builds a usage error. */
  misuse(message: string): Problem {
    return new Problem(message, `See how it is used: ${nameOf(this.command)} --help`);
  }

  /** Prints a result on standard output. */
  print(text: string | Uint8Array): void {
    process.stdout.write(typeof text === 'string' && !text.endsWith('\n') ? `${text}\n` : text);
  }

  /** Prints a file's contents, or other text that a user wrote. A terminal does not get its control characters. */
  printContents(text: string | Uint8Array): void {
    this.print(typeof text === 'string' ? safeOnTerminal(text) : safeBytesOnTerminal(text));
  }

  printJson(value: unknown): void {
    this.print(JSON.stringify(value, undefined, 2));
  }

  /** Prints a message for the user on standard error. */
  readonly say = (line: string): void => {
    process.stderr.write(`${programOf(this.command)}: ${printable(line)}\n`);
  };

  /** Reports a partial failure. The command continues with the rest, and exits with status 1. */
  fail(line: string): void {
    this.failed = true;
    this.say(line);
  }

  /** Reports what was done. The commands of Aegis 4.25 print this only with -Verbose, or on a terminal. */
  done(line: string): void {
    const classic = this.command.selector !== undefined && !this.flag('Verbose') && !process.stderr.isTTY;
    if (!classic && !this.flag('TERse')) this.say(line);
  }
}
