// Makes any text one word for a POSIX shell.

// "=" is not here, since a word that holds one can be taken for an assignment.
const SAFE_WORD = /^[A-Za-z0-9_@%+:,./-]+$/;

export function shellQuote(text: string): string {
  return SAFE_WORD.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Escapes and closed quotes, then a quote that is never closed, if there is one. */
const QUOTING = /\\.|'[^']*'|"(?:\\.|[^"\\])*"|(['"]).*/gs;

/** Makes text literal at the end of a command, which may have a quote open. */
export function shellQuoteAfter(command: string, text: string): string {
  const open = [...command.matchAll(QUOTING)].at(-1)?.[1];
  if (open === "'") return text.replaceAll("'", "'\\''");
  if (open === '"') return text.replace(/[$`"\\]/g, '\\$&');
  return shellQuote(text);
}
