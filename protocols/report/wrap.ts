// Breaks text into lines of a given width.

function* wrapLine(line: string, width: number): Generator<string> {
  const characters = [...line.trimEnd()];
  let start = 0;
  while (characters.length - start > width) {
    const window = characters.slice(start, start + width + 1);
    const space = window.findLastIndex((each, index) => each === ' ' && index > 0 && window[index - 1] !== ' ');
    const cut = space > 0 ? space : window.slice(0, width).findLastIndex((each) => '-_/'.includes(each)) + 1 || width;
    yield window.slice(0, cut).join('');
    start += cut;
    while (characters[start] === ' ') start++;
  }
  yield characters.slice(start).join('');
}

/** Breaks at spaces where possible, or else after - _ or /. A newline always breaks. */
export function wrap(text: string, width: number): string[] {
  const lines = text === '' ? [] : text.replace(/\n$/, '').split('\n');
  return lines.flatMap((line) => [...wrapLine(line, Math.max(1, width))]);
}

export function expandTabs(text: string): string {
  return text.replace(/([^\t\n]*)(\t?)/g, (whole, before: string, tab: string) =>
    tab ? before + ' '.repeat(8 - ([...before].length % 8)) : whole,
  );
}
