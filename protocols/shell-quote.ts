// Quotes any text as one word for a POSIX shell.

// "=" is not safe, since a word that contains one can be parsed as an assignment.
const SAFE_WORD = /^[A-Za-z0-9_@%+:,./-]+$/;

export function shellQuote(text: string): string {
  return SAFE_WORD.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Matches escapes and closed quotes, and captures a quote that is never closed. */
const QUOTING = /\\.|'[^']*'|"(?:\\.|[^"\\])*"|(['"]).*/gs;

/** Escapes text to append to a command, allowing for a quote that the command has left open. */
export function shellQuoteAfter(command: string, text: string): string {
  const open = [...command.matchAll(QUOTING)].at(-1)?.[1];
  if (open === "'") return text.replaceAll("'", "'\\''");
  if (open === '"') return text.replace(/[$`"\\]/g, '\\$&');
  return shellQuote(text);
}
