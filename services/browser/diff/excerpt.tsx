// A few lines of code inside a comment: those that it is about, or the edit that it suggests.
import { useMemo } from 'preact/hooks';
import { Source } from './source.js';

const sourceOf = (path: string, lines: readonly string[]): Source =>
  new Source(path, lines.map((line) => `${line}\n`).join(''));

interface Props {
  readonly path: string;
  /** The number of the first line. */
  readonly line: number;
  readonly code: readonly string[];
}

export function Excerpt({ path, line, code }: Props) {
  const source = useMemo(() => sourceOf(path, code), [path, code.join('\n')]);
  return (
    <div class="excerpt">
      {code.map((_, index) => (
        <div key={index} class="line">
          <span class="number" data-line={line + index} />
          <span class="text">{source.show(index)}</span>
        </div>
      ))}
    </div>
  );
}

export function SuggestedEdit({ path, line, code, suggested }: Props & { suggested: readonly string[] }) {
  const before = sourceOf(path, code);
  const after = sourceOf(path, suggested);
  return (
    <figure class="excerpt" aria-label="Suggested edit">
      {code.map((_, index) => (
        <div key={`old ${index}`} class="line">
          <span class="number old" data-line={line + index} />
          <span class="text old">{before.show(index, suggested[index])}</span>
        </div>
      ))}
      {suggested.map((_, index) => (
        <div key={`new ${index}`} class="line">
          <span class="number new" data-line={line + index} />
          <span class="text new">{after.show(index, code[index])}</span>
        </div>
      ))}
    </figure>
  );
}
