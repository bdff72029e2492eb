// The Signed-off-by lines that end a description.

export function signedOff(description: string, by: string | undefined): string {
  const line = `Signed-off-by: ${by}`;
  const text = description.trimEnd();
  if (by === undefined || text.endsWith(line)) return description;
  return `${text && `${text}\n${/(^|\n)Signed-off-by: .*$/.test(text) ? '' : '\n'}`}${line}\n`;
}
