// How what is typed in a search box is compared with a text.

/** Letters that Unicode does not split into a base and an accent. */
const PLAIN_FORMS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
  ς: 'σ',
  '’': "'",
};
const SPECIAL = new RegExp(`[${Object.keys(PLAIN_FORMS).join('')}]`, 'g');

/** Drops case and accents, and makes each run of white space one space. */
export const folded = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(SPECIAL, (letter) => PLAIN_FORMS[letter] ?? letter)
    .replace(/\s+/g, ' ');

const TERM = /["“„]([^"“”]*)["“”]?|['‘`]([^'’`]+)['’`](?!\S)|<(\S+)>(?!\S)|(\S+)/g;

/** The words and the quoted phrases of a search, folded. A phone's quotes are curly, and an address may be in `<>`. */
export const termsOf = (typed: string): string[] =>
  [...typed.matchAll(TERM)].map(([, ...forms]) => folded(forms.join('')).trim()).filter(Boolean);

/** Whether the text holds the term. A `*` in the term stands for anything, and a term with one runs to the text's end. */
export function fitsPattern(text: string, term: string): boolean {
  const pieces = term.split('*');
  if (pieces.length === 1) return text.includes(term);
  const last = pieces.pop() ?? '';
  let at = 0;
  for (const piece of pieces) {
    const found = text.indexOf(piece, at);
    if (found === -1) return false;
    at = found + piece.length;
  }
  return text.slice(at).endsWith(last);
}
