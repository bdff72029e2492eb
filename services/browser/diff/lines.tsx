// The lines of one file's diff, unified or side by side, with their comments.
import { Fragment } from 'preact';
import { useContext, useMemo, useState } from 'preact/hooks';
import type { Comparison } from '../../../protocols/api/web-views.js';
import { counted } from '../words.js';
import { Blocks } from './blocks.js';
import { Composer, Discussion, type Place, ThreadsAt } from './comments.js';
import { type GapRow, type LineRow, type Row, rowsOf } from './rows.js';
import { Source } from './source.js';

type Side = Place['side'];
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
  path,
  compared,
  split,
}: {
  path: string;
  compared: Extract<Comparison, { hunks: unknown }>;
  split: boolean;
}) {
  const discussion = useContext(Discussion);
  const [opened, setOpened] = useState<ReadonlyMap<number, number>>(new Map());
  const [drafts, setDrafts] = useState<readonly string[]>([]);
  const sources = useMemo(
    () => ({ old: new Source(path, compared.before), new: new Source(path, compared.after) }),
    [compared],
  );
  const places = (discussion?.threads ?? []).flatMap(({ shownAt }) => (shownAt?.path === path ? [shownAt] : []));
  const talked = new Set(places.map(({ side, line }) => `${side} ${line}`));
  const spotOf = (row: LineRow, side: Side): string => `${side} ${(row[side] ?? Number.NaN) + 1}`;
  const rows = useMemo(
    () =>
      rowsOf(compared.hunks, sources.old.lines.length, {
        split,
        moreOf: (stretch) => opened.get(stretch) ?? 0,
        wanted: (row) => SIDES.some((side) => talked.has(spotOf(row, side))),
      }),
    [compared, split, opened, [...talked].join()],
  );
  const firstLine =
    rows.find((row) => 'changed' in row && row.new !== undefined) ?? rows.find((row) => 'changed' in row);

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
        onClick={() => setDrafts((old) => [...old, spotOf(row, side)])}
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
    const spot = spotOf(row, side);
    const place = { path, side, line: (row[side] ?? 0) + 1 };
    if (!talked.has(spot) && !drafts.includes(spot)) return null;
    return (
      <div class={`talk ${split ? `at-${side}` : ''}`}>
        <ThreadsAt place={place} />
        {drafts.includes(spot) && (
          <Composer
            place={place}
            label={`Comment on line ${place.line}`}
            onClose={() => setDrafts((old) => old.filter((each) => each !== spot))}
          />
        )}
      </div>
    );
  }

  function gap({ stretch, hidden }: GapRow) {
    const widen = (lines: number) => setOpened((old) => new Map(old).set(stretch, (old.get(stretch) ?? 0) + lines));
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
          .map((spot) => `${spot}${talked.has(spot) ? 't' : ''}${drafts.includes(spot) ? 'd' : ''}`)
          .join();
  const beyond = new Map(
    places
      .filter(({ side, line }) => line < 1 || line > sources[side].lines.length)
      .map((place) => [`${place.side} ${place.line}`, place]),
  );
  return (
    <div class={`code ${split ? 'split' : 'unified'}`}>
      <Blocks key={`${split} ${discussion?.sides}`} rows={rows} draw={draw} markOf={markOf} />
      {[...beyond].map(([spot, place]) => (
        <div key={spot} class="talk">
          <ThreadsAt place={place} />
        </div>
      ))}
    </div>
  );
}
