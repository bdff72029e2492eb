// Expands variables and parameters in paths, flags and shell commands.
import { type Line, problemAt } from './lines.js';

export type Variables = Readonly<Record<string, string | undefined>>;

const VARIABLE = /\$\{([A-Za-z_]\w*)\}|\$([A-Za-z_]\w*)|%([A-Za-z_]\w*)%/g;
/** A placeholder for a space inside a word while text is split. No file name or variable can contain NUL. */
const HELD_SPACE = '\0';
const isPathName = (name: string) => name.endsWith('_PATH');

function lookUp(name: string, variables: Variables, line: Line): string {
  const value = variables[name];
  if (value !== undefined) return value;
  const hint = name.startsWith('GBS_BLD_')
    ? `The build needs an item SRC .${name.slice(8).toLowerCase()} in its build.gbs.`
    : 'Check the spelling, or set it in switch.gbs.sh or under INIT.';
  throw problemAt(line, `the variable ${name} is not set.`, hint);
}

export function expand(text: string, variables: Variables, line: Line): string {
  return text.replace(VARIABLE, (_, a, b, c) => lookUp(a ?? b ?? c, variables, line));
}

export const unquote = (text: string) => text.replace(/^"(.*)"$/, '$1');

export function expandPath(text: string, variables: Variables, line: Line): string {
  // Use one pass, so that the %20b% in a%20b%20c is not mistaken for a variable.
  return unquote(text).replace(new RegExp(`\\\\|%20|${VARIABLE.source}`, 'g'), (found, a, b, c) => {
    if (found === '\\') return '/';
    return found === '%20' ? ' ' : lookUp(a ?? b ?? c, variables, line);
  });
}

/** Splits at spaces outside quotes, and keeps the quotes. */
export const quotedWords = (text: string): string[] => text.match(/(?:\\"|"(?:\\"|[^"])*"|'[^']*'|\S)+/g) ?? [];

/** Splits flags into arguments. -DA="b c", -DA=\"b\" and -DA='"b"' all define a C string. */
export function flagWords(text: string): string[] {
  return quotedWords(text).map((word) =>
    unquote(word)
      .replace(/\\"|"(?:\\"|[^"])*"|'([^']*)'/g, (found, single) => single ?? (found === '\\"' ? '"' : found))
      .replace(/="\\"(.*)\\""$/, '="$1"')
      .replace(/^(-[IL])"(.*)"$/, '$1$2')
      .replaceAll(HELD_SPACE, ' '),
  );
}

export const holdSpaces = (text: string) => text.replaceAll(' ', HELD_SPACE);
export const releaseSpaces = (text: string) => text.replaceAll(HELD_SPACE, ' ');

/** Expands a flag for `flagWords`. A `_PATH` variable stays one word, and any other variable may expand to several. */
export function expandFlag(text: string, variables: Variables, line: Line): string {
  return text.replace(VARIABLE, (_, a, b, c) => {
    const value = lookUp(a ?? b ?? c, variables, line);
    return isPathName(a ?? b ?? c) ? holdSpaces(value) : value;
  });
}

export function quote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function namesIn(text: string): string[] {
  return [...text.matchAll(/\$\{?([A-Za-z_]\w*)|%([A-Za-z_]\w*)%/g)].map((found) => found[1] ?? found[2] ?? '');
}

export interface Scope {
  readonly variables: Variables;
  readonly parameters: readonly string[];
  /** Shell text, already quoted, for `*` and for lists such as GBS_INCS. */
  readonly lists: Variables;
}

const REFERENCE = /\$\{([A-Za-z_]\w*|[1-9*])\}|\$([A-Za-z_]\w*|[1-9*@])|%([A-Za-z_]\w*)%|%([1-9*])(?!\w)/g;
const SHELL_TOKEN = new RegExp(`\\\\.|['"]|${REFERENCE.source}`, 'g');

function valueIn({ variables, parameters }: Scope, name: string): string | undefined {
  return /^\d$/.test(name) ? (parameters[Number(name) - 1] ?? '') : variables[name];
}

/** For ECHO, SET and conditions, where an unset variable expands to an empty string. */
export function expandText(text: string, scope: Scope): string {
  return text.replace(REFERENCE, (_, a, b, c, d) => {
    const name: string = a ?? b ?? c ?? d;
    return valueIn(scope, name) ?? scope.lists[name] ?? '';
  });
}

/**
 * Substitutes parameters, lists and directories into a command, each safely quoted. The shell expands other variables.
 */
export function expandCommand(text: string, scope: Scope): string {
  let within = '';
  return text.replace(SHELL_TOKEN, (found, a, b, c, d) => {
    if (found === '"' || found === "'") {
      if (within === '') within = found;
      else if (within === found) within = '';
      return found;
    }
    const name: string | undefined = b === '@' ? '*' : (a ?? b ?? c ?? d);
    if (name === undefined || within === "'") return found;
    const list = scope.lists[name];
    const value = valueIn(scope, name);
    if (name === '*' && b === '@' && within) return `"${list ?? ''}"`;
    if (name === '*' || (list !== undefined && !within)) return list ?? '';
    // As in `date +%Y%m`, percent signs are not always a variable.
    if (value === undefined) return c && /^GBS/.test(name) ? '' : found;
    if (!/^\d$/.test(name) && !isPathName(name)) return c ? `\${${name}}` : found;
    if (within) return value.replace(/["$`\\]/g, '\\$&');
    return value === '' ? '' : quote(value);
  });
}
