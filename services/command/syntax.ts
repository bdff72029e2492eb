// The types that describe commands and their options. Parsing, help, completion and docs/commands.md are generated from
// them.

export interface Option<Name extends string = string> {
  /** The name that code uses for the option. Its capitals are the shortest abbreviation, as in `BaseLine`. */
  readonly name: Name;
  /** The placeholder for the option's value, if it takes one. Brackets mean that the value is optional. */
  readonly value: string | undefined;
  readonly help: string;
  readonly synonyms: readonly string[];
  readonly repeats: boolean;
}

/** The name in the spec of an option: what comes before any `|` or `=`. */
type NameInSpec<Spec extends string> = Spec extends `${infer Head}${'|' | '='}${string}` ? NameInSpec<Head> : Spec;

/** `spec` is `Name`, `Name=VALUE`, `Name=[VALUE]` or `Name=VALUE...`, with any other spellings after `|`. */
export function option<const Spec extends string>(spec: Spec, help: string): Option<NameInSpec<Spec>> {
  const [names = '', value] = spec.split('=');
  const [name = '', ...synonyms] = names.split('|');
  return {
    name: name as NameInSpec<Spec>,
    synonyms,
    help,
    value: value?.replace(/\.\.\.$/, ''),
    repeats: value?.endsWith('...') ?? false,
  };
}

export interface Syntax {
  /** The default is `aegis`. */
  readonly program?: string;
  /** The option that selects the command, such as `Review_PASS`. It can also be typed as the word `review-pass`. */
  readonly selector?: string;
  /**
   * The words that select the command, such as `site start`. With no selector or words, it is its program's only
   * command.
   */
  readonly words?: string;
  /** The command's alias in a shell that has run `aegis shell-init`. */
  readonly alias?: string;
  readonly summary: string;
  /**
   * The arguments, as usage shows them. If unset, there are none. `[CHANGE]` alone takes a bare number as -Change and a
   * bare word as -Project.
   */
  readonly args?: string;
  /** The program reads its arguments itself, as `aefind` does, apart from the options that it lists. */
  readonly passThrough?: boolean;
  /** Every word is an argument, whatever it looks like. */
  readonly verbatim?: boolean;
  /** Translates another program's option syntax into this command's, before it is parsed. */
  readonly translate?: (words: readonly string[]) => string[];
  readonly options: readonly Option[];
  /**
   * The listing that -List shows instead of running the command: its name and, for `changes`, any states to filter by.
   */
  readonly list?: readonly string[];
  readonly example?: string;
}

export interface SyntaxGroup {
  readonly title: string;
  readonly commands: readonly Syntax[];
}

export const kebab = (name: string): string => name.toLowerCase().replaceAll('_', '-');

export const programOf = (command: Syntax): string => command.program ?? 'aegis';

/** Whether the command's arguments are paths in a project, as opposed to text or to other files on this machine. */
export const namesProjectFiles = ({ args = '', options }: Syntax): boolean =>
  args.includes('PATH') ||
  (/FILE|TEST|OLD NEW/.test(args) && options.some(({ name }) => name === 'Change' || name === 'BAse_RElative'));

export const wordsOf = ({ words, selector }: Syntax): string => words ?? kebab(selector ?? '');

/** The command as a user types it. In Aegis 4.25's programs other than `aegis`, a command is selected by an option. */
export const nameOf = (command: Syntax): string =>
  `${programOf(command)} ${command.program && command.selector ? '-' : ''}${wordsOf(command)}`.trim();

/** The names of an option, or of a list of them. */
export type NamesOf<Options> = Options extends readonly Option<infer Name>[]
  ? Name
  : Options extends Option<infer Name>
    ? Name
    : never;
