// aegrep's options, and grep's one-letter forms of them. Where the two syntaxes clash, Aegis's wins.
import { isTeamName } from '../../../protocols/api/change-names.js';
import { COMMON, target } from '../../command/options.js';
import { matching, spellings } from '../../command/parse.js';
import { kebab, type Option, option } from '../../command/syntax.js';

/** Each option, with grep's letter for it. */
const LETTERS = {
  'After_Context=LINES': 'A',
  'Before_Context=LINES': 'B',
  'CONtext=LINES': 'C',
  'Maximum_Count=COUNT': 'm',
  'REGEXP=PATTERN...': 'e',
  BASIC_REGEXP: 'G',
  Byte_Offset: 'b',
  'COLOR|COLOUR': '',
  COUnt: 'c',
  EXTended_regexp: 'E',
  Files_With_Matches: 'l',
  Files_WithOut_Matches: 'L',
  FIXed_strings: 'F',
  Ignore_Case: 'i',
  Invert_Match: 'v',
  Initial_Tab: 'T',
  Line_Buffered: '',
  Line_Number: 'n',
  Line_Regexp: 'x',
  NO_FILENAME: 'h',
  No_MESSAGES: 's',
  Only_Matching: 'o',
  Perl_Regexp: '',
  QUIET: 'q',
  RECURSIVE: 'r',
  Unix_Byte_Offset: '',
  WITH_FILENAME: 'H',
  Word_Regexp: 'w',
};

const rows = Object.entries(LETTERS).map(([spec, letter]) => ({
  letter,
  option: option(spec, letter ? `As grep's -${letter}` : 'As in grep'),
}));

export const grepOptions = rows.map((row) => row.option);

/** A change's number or name, or the start of its UUID. */
const CHANGE = /^(\d+|(.*\.)?[CD]\d+|[0-9a-f][0-9a-f-]{3,35})$/i;

function aegisOption(word: string): Option | undefined {
  const [, dashes, typed = ''] = /^(--?)([^=]*)/.exec(word) ?? [];
  if (dashes === undefined || /^-[cC]$/.test(word)) return undefined;
  // The options that every command has give way to grep's -v, -w, -h and -nw.
  const common = dashes === '--' || typed.length > 2 ? COMMON : [];
  return matching([...target, ...grepOptions, ...common], spellings, typed)[0];
}

/**
 * Spells out a word such as `-inA2`. An option whose value is the next word ends in `=`. Undefined if it is not grep's.
 */
function unbundled(word: string): string[] | undefined {
  if (!/^-[A-Za-z]/.test(word)) return undefined;
  const long: string[] = [];
  for (let at = 1; at < word.length; at++) {
    const found = rows.find(({ letter }) => letter === word[at])?.option;
    if (found === undefined) return undefined;
    if (found.value !== undefined) return [...long, `--${kebab(found.name)}=${word.slice(at + 1)}`];
    long.push(`--${kebab(found.name)}`);
  }
  return long;
}

/** `selectsChange` says whether a bare -c or -C, with the word after it, is Aegis's -Change. */
function translated(
  words: readonly string[],
  selectsChange: (word: string, next: string) => boolean,
): { words: string[]; hasPattern: boolean } {
  const result: string[] = [];
  const rest = [...words];
  let hasPattern = false;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--') return { words: [...result, word, ...rest], hasPattern: hasPattern || rest.length > 0 };
    const own = /^-[cC]$/.test(word) && selectsChange(word, rest[0] ?? '') ? target[1] : aegisOption(word);
    const long = own ? undefined : unbundled(word);
    if (long?.at(-1)?.endsWith('=') && !word.endsWith('=')) {
      const name = long.pop() ?? '';
      long.push(rest.length > 0 ? name + rest.shift() : name.slice(0, -1));
    }
    const spelled = long ?? [word];
    hasPattern ||= spelled.some((each) => /^--regexp/.test(each) || !/^--?[A-Za-z]/.test(each));
    result.push(...spelled);
    if (own?.value !== undefined && !word.includes('=')) result.push(...rest.splice(0, 1));
  }
  return { words: result, hasPattern };
}

/** `-c 12` and `-C 12` name a change, unless that would leave no pattern. `-C` with one digit is grep's context. */
export function withLongOptions(words: readonly string[]): string[] {
  if (words.length === 1 && /^-he?$/i.test(words[0] ?? '')) return ['--help'];
  const asAegis = translated(
    words,
    (word, next) => (CHANGE.test(next) || isTeamName(next)) && !(word === '-C' && next.length === 1),
  );
  return asAegis.hasPattern ? asAegis.words : translated(words, () => false).words;
}
