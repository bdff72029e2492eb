// Shell patterns as aegis.conf uses them: they match a whole path, and `*` also matches `/`.

type Step = 'any-run' | ((character: string) => boolean);

/** The POSIX classes, each as the inside of a regular expression's brackets. */
export const CHARACTER_CLASSES: ReadonlyMap<string, string> = new Map([
  ['alnum', 'A-Za-z0-9'],
  ['alpha', 'A-Za-z'],
  ['blank', ' \\t'],
  ['cntrl', '\\x00-\\x1f\\x7f'],
  ['digit', '0-9'],
  ['graph', '!-~'],
  ['lower', 'a-z'],
  ['print', ' -~'],
  ['punct', '!-/:-@\\[-`{-~'],
  ['space', ' \\t-\\r'],
  ['upper', 'A-Z'],
  ['xdigit', '0-9A-Fa-f'],
]);
const LONGEST_CLASS = '[:xdigit:]'.length;

/** At worst O(pattern length × path length). */
export function matchesGlob(pattern: string, text: string): boolean {
  const steps = compile([...pattern]);
  const characters = [...text];
  let step = 0;
  let at = 0;
  // Backtrack only to the latest star: it can match anything that an earlier one could.
  let afterStar = -1;
  let starEnd = 0;
  while (at < characters.length) {
    const next = steps[step];
    if (next === 'any-run') {
      step++;
      afterStar = step;
      starEnd = at;
    } else if (next?.(characters[at] ?? '')) {
      step++;
      at++;
    } else if (afterStar === -1) {
      return false;
    } else {
      step = afterStar;
      starEnd++;
      at = starEnd;
    }
  }
  return steps.slice(step).every((rest) => rest === 'any-run');
}

function compile(pattern: readonly string[]): Step[] {
  const steps: Step[] = [];
  for (let at = 0; at < pattern.length; at++) {
    const bracket = pattern[at] === '[' ? compileBracket(pattern, at + 1) : undefined;
    if (bracket) {
      steps.push(bracket.step);
      at = bracket.end;
    } else if (pattern[at] === '*') {
      steps.push('any-run');
    } else if (pattern[at] === '?') {
      steps.push(() => true);
    } else {
      if (pattern[at] === '\\' && at + 1 < pattern.length) at++;
      const literal = pattern[at];
      steps.push((character) => character === literal);
    }
  }
  return steps;
}

/** Undefined if the bracket is never closed, which makes it an ordinary character. */
function compileBracket(pattern: readonly string[], start: number): { step: Step; end: number } | undefined {
  const negated = pattern[start] === '!' || pattern[start] === '^';
  const first = negated ? start + 1 : start;
  const tests: ((character: string) => boolean)[] = [];
  for (let at = first; at < pattern.length; at++) {
    if (pattern[at] === ']' && at > first) {
      return { step: (character) => tests.some((test) => test(character)) !== negated, end: at };
    }
    const [named, name = ''] = /^\[:([a-z]+):\]/.exec(pattern.slice(at, at + LONGEST_CLASS).join('')) ?? [];
    if (named && CHARACTER_CLASSES.has(name)) {
      const members = new RegExp(`[${CHARACTER_CLASSES.get(name)}]`);
      tests.push((character) => members.test(character));
      at += named.length - 1;
      continue;
    }
    if (pattern[at] === '\\') at++;
    const low = codePoint(pattern[at]);
    if (pattern[at + 1] === '-' && pattern[at + 2] !== ']') at += 2;
    const high = codePoint(pattern[at]);
    tests.push((character) => codePoint(character) >= low && codePoint(character) <= high);
  }
  return undefined;
}

const codePoint = (character: string | undefined) => character?.codePointAt(0) ?? -1;

export const matchesAny = (patterns: readonly string[] | undefined, path: string): boolean =>
  patterns?.some((pattern) => matchesGlob(pattern, path)) ?? false;
