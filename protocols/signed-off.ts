// The Signed-off-by and Reviewed-by lines that end a description.

const MAX_REVIEWERS = 50;

export function signedOff(description: string, by: string | undefined): string {
  const line = `Signed-off-by: ${by}`;
  const text = description.trimEnd();
  if (by === undefined || text.endsWith(line)) return description;
  return `${text && `${text}\n${/(^|\n)Signed-off-by: .*$/.test(text) ? '' : '\n'}`}${line}\n`;
}

/** The names in its Reviewed-by lines, without their addresses. */
export function reviewersNamedIn(description: string): string[] {
  const values = [...description.matchAll(/^Reviewed-by:(.{1,200})$/gim)].map(([, value = '']) => value.trim());
  const names = values.map((value) => /^"?([^<]*?)"? *</.exec(value)?.[1] || value.replace(/^<(.*)>$/, '$1'));
  return [...new Set(names)].filter(Boolean).slice(0, MAX_REVIEWERS);
}
