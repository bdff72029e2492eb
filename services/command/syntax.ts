// How commands and their options are written. Parsing, help, completion and docs/commands.md all come from this.

export interface Option<Name extends string = string> {
  /** Its capitals are its shortest form, as in `BaseLine`. Code asks for it by this name. */
  readonly name: Name;
  /** What its value is called, if it takes one. In brackets, the value may be left out. */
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
  /** `aegis` unless said. */
  readonly program?: string;
  /** The option that picks it, such as `Review_PASS`. That also reads as the word `review-pass`. */
  readonly selector?: string;
  /** The words that pick it, such as `site start`. With neither, it is its program's only command. */
  readonly words?: string;
  /** Its name in a shell that has run `aegis shell-init`. */
  readonly alias?: string;
  readonly summary: string;
  /**
   * Its arguments, as usage shows them. Unset, it takes none. `[CHANGE]` alone takes a bare number as -Change
   * and a bare word as -Project.
   */
  readonly args?: string;
  /** The program reads its arguments itself, as `aefind` does, apart from the options that it lists. */
  readonly passThrough?: boolean;
  /** Every word is an argument, whatever it looks like. */
  readonly verbatim?: boolean;
  readonly options: readonly Option[];
  /** What -List shows instead: the name of a listing, and for `changes`, any states to keep. */
  readonly list?: readonly string[];
  readonly example?: string;
}

export interface SyntaxGroup {
  readonly title: string;
  readonly commands: readonly Syntax[];
}

export const kebab = (name: string): string => name.toLowerCase().replaceAll('_', '-');

export const programOf = (command: Syntax): string => command.program ?? 'aegis';

export const wordsOf = ({ words, selector }: Syntax): string => words ?? kebab(selector ?? '');

/** How a user calls it. The programs of Aegis 4.25 other than `aegis` are known by their options. */
export const nameOf = (command: Syntax): string =>
  `${programOf(command)} ${command.program && command.selector ? '-' : ''}${wordsOf(command)}`.trim();

/** The names of an option, or of a list of them. */
export type NamesOf<Options> = Options extends readonly Option<infer Name>[]
  ? Name
  : Options extends Option<infer Name>
    ? Name
    : never;
