// A suggested edit is a fenced block in a comment, as on GitHub. Its lines are to replace those that the thread is about.

export interface Suggesting {
  /** The comment without the block. */
  readonly words: string;
  /** None, to suggest deleting the lines. */
  readonly lines: readonly string[];
}

export function readSuggestion(text: string): Suggesting | undefined {
  const all = text.split(/\r?\n/);
  const start = all.findIndex((line) => /^`{3,}suggestion\s*$/.test(line));
  const fence = /^`+/.exec(all[start] ?? '')?.[0];
  const end = all.findIndex((line, index) => index > start && line.trimEnd() === fence);
  if (end === -1) return undefined;
  return { words: [...all.slice(0, start), ...all.slice(end + 1)].join('\n').trim(), lines: all.slice(start + 1, end) };
}

export function writeSuggestion({ words, lines }: Suggesting): string {
  const longest = lines.reduce((most, line) => Math.max(most, /^`*/.exec(line)?.[0].length ?? 0), 2);
  const fence = '`'.repeat(longest + 1);
  return [...(words === '' ? [] : [words]), `${fence}suggestion`, ...lines, fence].join('\n');
}
