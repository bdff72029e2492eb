// Makes any text one word for a POSIX shell.

// "=" is not here, since a word that holds one can be taken for an assignment.
const SAFE_WORD = /^[A-Za-z0-9_@%+:,./-]+$/;

export function shellQuote(text: string): string {
  return SAFE_WORD.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
