// Parses and applies gitattributes(5). All text here is byte strings, as in wildcards.ts.
import { unquoteName } from './names.js';
import { type PathPattern, pathPattern } from './path-patterns.js';
import { byteString } from './wildcards.js';

/** `text` is true, `-text` is false, `text=auto` is a string, and `!text` is undefined. */
export type AttributeValue = boolean | string | undefined;
export type AttributeValues = ReadonlyMap<string, AttributeValue>;

type Assignment = readonly [name: string, value: AttributeValue];

/** Every list is in order of precedence, which is the reverse of the order in the file. */
export interface AttributeFile {
  readonly rules: readonly { readonly matches: PathPattern; readonly assignments: readonly Assignment[] }[];
  readonly macros: ReadonlyMap<string, readonly Assignment[]>;
}

const MAX_LINE_BYTES = 2047;
const LINE = /^[ \t\r]*(?:("(?:[^"\\]|\\[abfnrtv"\\]|\\[0-3][0-7]{2})*")|([^ \t\r#][^ \t\r]*))(.*)$/s;

function assignmentOf(word: string): Assignment {
  const [, sign, name = '', value] = /^([-!]?)([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  if (sign === '!') return [name, undefined];
  return [name, sign === '-' ? false : (value ?? true)];
}

export function parseAttributeFile(text: string, ignoreCase: boolean): AttributeFile {
  const rules: AttributeFile['rules'][number][] = [];
  const macros = new Map<string, Assignment[]>();
  for (const line of text.split('\n').filter(({ length }) => length <= MAX_LINE_BYTES)) {
    const [, quoted, plain, rest = ''] = LINE.exec(line) ?? [];
    const pattern = quoted === undefined ? plain : byteString(unquoteName(quoted));
    const assignments = (rest.match(/[^ \t\r]+/g) ?? []).map(assignmentOf).reverse();
    // Git skips a line that has a negated pattern or an invalid name.
    if (!pattern || pattern.startsWith('!') || !assignments.every(([name]) => /^[\w.][\w.-]*$/.test(name))) continue;
    if (/^\[attr\]./.test(pattern)) macros.set(pattern.slice('[attr]'.length), assignments);
    else rules.push({ matches: pathPattern(pattern, ignoreCase), assignments });
  }
  return { rules: rules.reverse(), macros };
}

const BUILT_IN = parseAttributeFile('[attr]binary -diff -merge -text', false);

export interface AppliedFile {
  readonly file: AttributeFile;
  /** The length of the prefix of the file's directory. Only a file at the top may define macros. */
  readonly start: number;
}

/** `files` go from the highest precedence to the lowest. */
export function attributesOf(path: string, files: readonly AppliedFile[]): AttributeValues {
  const values = new Map<string, AttributeValue>();
  const definers = [...files.filter(({ start }) => start === 0).map(({ file }) => file), BUILT_IN];
  const assign = (assignments: readonly Assignment[]): void => {
    for (const [name, value] of assignments) {
      if (values.has(name)) continue;
      values.set(name, value);
      if (value === true) assign(definers.find(({ macros }) => macros.has(name))?.macros.get(name) ?? []);
    }
  };
  for (const { file, start } of files)
    for (const { matches, assignments } of file.rules) if (matches(path.slice(start), false)) assign(assignments);
  return values;
}
