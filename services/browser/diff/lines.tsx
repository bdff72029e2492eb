// The lines of one file's diff, unified or side by side, with their comments.
import { Fragment } from 'preact';
import { useContext, useMemo, useRef } from 'preact/hooks';
import type { Comparison } from '../../../protocols/api/web-views.js';
import { usePlaceState } from '../place.js';
import { counted } from '../words.js';
import { Blocks } from './blocks.js';
import { DiscussionContext, type Side } from './discussion.js';
import { openLineComposer } from './line-composer.js';
import { keyOf, type Pair, pathOf } from './pairs.js';
import { type GapRow, type LineRow, type Row, rowsOf } from './rows.js';
import { Source } from './source.js';
import { AtLine } from './threads.js';

const SIDES = ['old', 'new'] as const;
const STEP_LINES = 20;

/** The line numbers share one tab stop, and the arrow keys move between them. */
function moveFocus(event: KeyboardEvent): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const from = event.currentTarget as HTMLElement;
  const all = [...(from.closest('.code')?.querySelectorAll<HTMLElement>('button.number') ?? [])];
  if (step === undefined) return;
  event.preventDefault();
  all[all.indexOf(from) + step]?.focus();
}

export function Lines({
  pair,
  compared,
  split,
}: {
  pair: Pair;
  compared: Extract<Comparison, { hunks: unknown }>;
  split: boolean;
}) {
  const path = pathOf(pair);
  const file = keyOf(pair);
  const discussion = useContext(DiscussionContext);
  // A block of rows keeps its handlers while nothing in it changes.
  const latest = useRef(discussion);
  latest.current = discussion;
  const [opened, setOpened] = usePlaceState<Readonly<Record<number, number>>>(`opened ${file}`, {});
  const widened = useRef(opened);
  widened.current = opened;
  const sources = useMemo(
    () => ({ old: new Source(path, compared.before), new: new Source(path, compared.after) }),
    [compared],
  );
  const spots = [...(discussion?.threads ?? []), ...(discussion?.drafts ?? [])].flatMap((each) =>
    each.file === file && each.spot ? [each.spot] : [],
  );
  const talked = new Set(spots.map(({ side, line }) => `${side} ${line}`));
  const spotOf = (row: LineRow, side: Side): string => `${side} ${(row[side] ?? Number.NaN) + 1}`;
  const rows = useMemo(
    () =>
      rowsOf(compared.hunks, sources.old.lines.length, {
        split,
        moreOf: (stretch) => opened[stretch] ?? 0,
        wanted: (row) => SIDES.some((side) => talked.has(spotOf(row, side))),
      }),
    [compared, split, opened, [...talked].join()],
  );
  const firstLine =
    rows.find((row) => 'changed' in row && row.new !== undefined) ?? rows.find((row) => 'changed' in row);

  function comment(side: Side, index: number): void {
    const blob = pair[side === 'old' ? 0 : 1]?.blob;
    const code = sources[side].lines.slice(index, index + 1);
    if (latest.current && blob) openLineComposer(latest.current, { path, blob, side, line: index + 1 }, code);
  }

  function number(row: LineRow, side: Side) {
    const index = row[side];
    const tone =
      row.changed && (index !== undefined || !split)
        ? row[side] === undefined
          ? SIDES.find((each) => each !== side)
          : side
        : '';
    if (index === undefined || !discussion?.sides.includes(side))
      return <span class={`number ${tone}`} data-line={index === undefined ? undefined : index + 1} />;
    return (
      <button
        type="button"
        class={`number ${tone}`}
        data-line={index + 1}
        aria-label={`Comment on ${side} line ${index + 1}`}
        tabIndex={row === firstLine ? 0 : -1}
        onKeyDown={moveFocus}
        onClick={() => comment(side, index)}
      />
    );
  }

  function text(row: LineRow, side: Side) {
    const index = row[side];
    const other = side === 'old' ? ('new' as const) : ('old' as const);
    if (index === undefined) return <span class="text void" />;
    const source = sources[side];
    if (!row.changed) return <span class="text">{source.show(index)}</span>;
    const Tag = side === 'old' ? 'del' : 'ins';
    return (
      <Tag class={`text ${side}`}>
        {source.show(index, sources[other].lines[row.partner ?? row[other] ?? -1])}
        {source.lacksLastNewline && index === source.lines.length - 1 && <span class="unseen">no newline</span>}
      </Tag>
    );
  }

  function talk(row: LineRow, side: Side) {
    if (!talked.has(spotOf(row, side))) return null;
    return (
      <div key={side} class={`talk ${split ? `at-${side}` : ''}`}>
        <AtLine file={file} side={side} line={(row[side] ?? 0) + 1} lines={sources[side].lines} />
      </div>
    );
  }

  function gap({ stretch, hidden }: GapRow) {
    const widen = (lines: number) =>
      setOpened({ ...widened.current, [stretch]: (widened.current[stretch] ?? 0) + lines });
    return (
      <div class="gap">
        <button type="button" class="link" onClick={() => widen(sources.old.lines.length)}>
          Show {counted(hidden, 'unchanged line')}
        </button>
        {hidden > 2 * STEP_LINES && (
          <button type="button" class="link" onClick={() => widen(STEP_LINES)}>
            Show {STEP_LINES} more
          </button>
        )}
      </div>
    );
  }

  function draw(row: Row) {
    if ('hidden' in row) return gap(row);
    return (
      <Fragment key={`${row.old} ${row.new}`}>
        <div class="line">
          {number(row, 'old')}
          {split && text(row, 'old')}
          {number(row, 'new')}
          {text(row, split || row.new !== undefined ? 'new' : 'old')}
        </div>
        {talk(row, 'old')}
        {talk(row, 'new')}
      </Fragment>
    );
  }

  const markOf = (row: Row): string =>
    'hidden' in row
      ? `${row.stretch}+${row.hidden}`
      : SIDES.map((side) => spotOf(row, side))
          .map((spot) => `${spot}${talked.has(spot) ? 't' : ''}`)
          .join();
  const beyond = new Map(
    spots
      .filter(({ side, line }) => line < 1 || line > sources[side].lines.length)
      .map((place) => [`${place.side} ${place.line}`, place]),
  );
  return (
    <div class={`code ${split ? 'split' : 'unified'}`}>
      <Blocks key={`${split} ${discussion?.sides}`} rows={rows} draw={draw} markOf={markOf} />
      {[...beyond].map(([spot, place]) => (
        <div key={spot} class="talk">
          <AtLine file={file} {...place} lines={sources[place.side].lines} />
        </div>
      ))}
    </div>
  );
}
