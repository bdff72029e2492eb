// Git's wildcards, as in ignore files, attribute files and conditional includes. Git matches bytes, not characters, so
// patterns and subjects are "byte strings" here, with one Latin-1 character for each byte.
import { textToBytes } from '../../events/byte-text.js';

export const byteString = (text: string): string => (/[^ -~]/.test(text) ? textToBytes(text).toString('latin1') : text);

/** Git folds the case of ASCII letters only. */
export const foldCase = (bytes: string): string => bytes.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

type ByteTest = (byte: string) => boolean;

/** `name` is a single star. `directories` is a double star with its slash, and `anything` is one without. */
type Step = ByteTest | 'name' | 'directories' | 'anything';

const CLASSES = new Map([
  ['alnum', /[A-Za-z0-9]/],
  ['alpha', /[A-Za-z]/],
  ['blank', /[ \t]/],
  ['cntrl', /[^ -~\x80-\xff]/],
  ['digit', /[0-9]/],
  ['graph', /[!-~]/],
  ['lower', /[a-z]/],
  ['print', /[ -~]/],
  ['punct', /[!-/:-@[-`{-~]/],
  ['space', /[ \t\n\r]/],
  ['upper', /[A-Z]/],
  ['xdigit', /[0-9A-Fa-f]/],
]);

/** Parses the bracket expression whose `[` is before `start`. Undefined if it is malformed. */
function bracketAt(pattern: string, start: number, ignoreCase: boolean): { test: ByteTest; end: number } | undefined {
  const negated = pattern[start] === '!' || pattern[start] === '^';
  const first = negated ? start + 1 : start;
  const members: ByteTest[] = [];
  const inEitherCase = (test: ByteTest): ByteTest =>
    ignoreCase ? (byte) => test(byte) || (/[a-z]/.test(byte) && test(byte.toUpperCase())) : test;
  let rangeStart: string | undefined;
  let at = first;
  while (pattern[at] !== ']' || at === first) {
    const rest = pattern.slice(at);
    const range = /^-(?:\\(.)|([^\]\\]))/s.exec(rest);
    const named = /^\[:([^\]]*):\]/.exec(rest);
    if (range && rangeStart !== undefined) {
      const low = rangeStart;
      const high = range[1] ?? range[2] ?? '';
      members.push(inEitherCase((byte) => low <= byte && byte <= high));
      rangeStart = undefined;
      at += range[0].length;
    } else if (named) {
      const set = CLASSES.get(named[1] ?? '');
      if (set === undefined) return undefined;
      members.push(inEitherCase((byte) => set.test(byte)));
      rangeStart = undefined;
      at += named[0].length;
    } else {
      if (pattern[at] === '\\') at += 1;
      const member = pattern[at];
      if (member === undefined) return undefined;
      members.push((byte) => byte === member);
      rangeStart = member;
      at += 1;
    }
  }
  return { test: (byte) => byte !== '/' && members.some((member) => member(byte)) !== negated, end: at + 1 };
}

function stepsOf(pattern: string, ignoreCase: boolean): Step[] | undefined {
  const steps: Step[] = [];
  let at = 0;
  while (at < pattern.length) {
    const start = at;
    const symbol = pattern.charAt(at);
    at += 1;
    if (symbol === '*') {
      while (pattern[at] === '*') at += 1;
      const isDouble = at - start > 1 && (start === 0 || pattern[start - 1] === '/');
      if (isDouble && pattern[at] === '/') {
        steps.push('directories');
        at += 1;
      } else steps.push(isDouble && (at === pattern.length || pattern.startsWith('\\/', at)) ? 'anything' : 'name');
    } else if (symbol === '[') {
      const bracket = bracketAt(pattern, at, ignoreCase);
      if (bracket === undefined) return undefined;
      steps.push(bracket.test);
      at = bracket.end;
    } else if (symbol === '?') steps.push((byte) => byte !== '/');
    else if (symbol === '\\') {
      const escaped = pattern[at];
      steps.push((byte) => byte === escaped);
      at += 1;
    } else {
      const literal = ignoreCase ? foldCase(symbol) : symbol;
      steps.push((byte) => byte === literal);
    }
  }
  return steps;
}

/** The positions in `subject` that a step can reach from any of `from`. Both lists ascend. */
function advance(step: Step, subject: string, from: readonly number[]): number[] {
  if (typeof step === 'function')
    return from.filter((at) => at < subject.length && step(subject.charAt(at))).map((at) => at + 1);
  const reached: number[] = [];
  let next = 0;
  for (let at = from[0] ?? Infinity; at <= subject.length; at++) {
    const isStart = from[next] === at;
    if (isStart) next += 1;
    const afterSlash = subject[at - 1] === '/';
    const continues = step === 'name' ? reached.at(-1) === at - 1 && !afterSlash : step === 'anything' || afterSlash;
    if (isStart || continues) reached.push(at);
  }
  return reached;
}

/**
 * Compiles a pattern. With `ignoreCase`, the caller folds the subject. A malformed pattern matches nothing. Matching
 * never backtracks, so no pattern can make it slow.
 */
export function wildcard(pattern: string, ignoreCase: boolean): (subject: string) => boolean {
  // Most subjects lack the pattern's last literal text, which is much quicker to test than the pattern is to parse.
  const literal = /([^*?[\]\\/]*)[*?/]*$/.exec(pattern)?.[1] ?? '';
  const needed = ignoreCase ? foldCase(literal) : literal;
  let steps: Step[] | undefined;
  return (subject) => {
    if (!subject.includes(needed)) return false;
    steps ??= stepsOf(pattern, ignoreCase) ?? [() => false];
    let reached = [0];
    for (const step of steps) {
      reached = advance(step, subject, reached);
      if (reached.length === 0) return false;
    }
    return reached.at(-1) === subject.length;
  };
}
