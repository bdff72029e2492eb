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

/** How many lines two lists have in common at their start. */
function sharedStart(left: readonly string[], right: readonly string[]): number {
  const first = left.findIndex((line, index) => line.replace(/\r$/, '') !== right[index]);
  return first < 0 ? left.length : first;
}

export function SuggestedEdit({ path, line, code, suggested }: Props & { suggested: readonly string[] }) {
  const before = sourceOf(path, code);
  const after = sourceOf(path, suggested);
  const head = sharedStart(code, suggested);
  const tail = sharedStart(code.slice(head).reverse(), suggested.slice(head).reverse());
  const rows = (source: Source, start: number, end: number, tone = '', others: readonly string[] = []) =>
    source.lines.slice(start, end).map((_, offset) => (
      <div key={`${tone} ${start + offset}`} class="line">
        <span class={`number ${tone}`} data-line={line + start + offset} />
        <span class={`text ${tone}`}>{source.show(start + offset, others[start + offset])}</span>
      </div>
    ));
  return (
    <figure class="excerpt" aria-label="Suggested edit">
      {rows(before, 0, head)}
      {rows(before, head, code.length - tail, 'old', suggested)}
      {rows(after, head, suggested.length - tail, 'new', code)}
      {rows(after, suggested.length - tail, suggested.length)}
    </figure>
  );
}
