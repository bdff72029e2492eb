// Counts the lines of code, the lines of comment and the blank lines of a source file.

export const LANGUAGES = ['C', 'C++', 'roff', 'generic'] as const;
type Language = (typeof LANGUAGES)[number];

const SUFFIXES: readonly (readonly [Language, RegExp])[] = [
  ['C', /\.[chy]$/],
  ['C++', /\.([CH]|CC|cc|hh|[ch](\+\+|pp|xx))$/],
  ['roff', /\.(man|mm|ms|me|so|[1-9])$/],
];

export const languageOf = (path: string): Language =>
  SUFFIXES.find(([, suffix]) => suffix.test(path))?.[0] ?? 'generic';

/** String literals are matched too, so that comment markers inside them are ignored. */
const C_COMMENT_OR_LITERAL = /\/\*[\s\S]*?(?:\*\/|$)|\/\/[^\n]*|"(?:[^"\\\n]|\\[\s\S])*"?|'(?:[^'\\\n]|\\.){1,10}'/g;
const ROFF_COMMENT = /^(?:[.'][ \t]*)?\\["#].*|^\.ig\b[\s\S]*?(?:^\.\.|(?![\s\S]))/gm;

const emptied = (comment: string): string => comment.replace(/[^\n]+/g, '');

function withoutComments(text: string, language: Language): string {
  if (language === 'generic') return text;
  if (language === 'roff') return text.replace(ROFF_COMMENT, emptied);
  return text.replace(C_COMMENT_OR_LITERAL, (found) => (found.startsWith('/') ? emptied(found) : found));
}

/** Each line is counted once. A line with both code and a comment counts as code. */
export function countLines(source: string, language: Language): { code: number; comment: number; blank: number } {
  const text = source.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const filled = (some: string): number => some.split('\n').filter((line) => /\S/.test(line)).length;
  const written = filled(text);
  const code = filled(withoutComments(text, language));
  const all = text === '' ? 0 : text.replace(/\n$/, '').split('\n').length;
  return { code, comment: written - code, blank: all - written };
}
