// Renders the report as a self-contained HTML page, with no scripts or external resources.
import { credited } from '../../protocols/api/provenance.js';
import type { ChangeRow, Report } from './report.js';
import { headingOf, reviewersOf, type Section, sectionsOf } from './report-formats.js';

const MAX_BARS = 24;
const BAR_HEIGHT = 22;
const LABEL_WIDTH = 170;
const BAR_WIDTH = 220;
const MAX_LABEL_CHARACTERS = 20;

const STYLE = `:root{color-scheme:light dark;--line:#8885;--bar:#3b74b8}
body{font:14px/1.45 system-ui,sans-serif;margin:2rem}p{margin:.2rem 0;overflow-wrap:anywhere}
.charts{display:flex;flex-wrap:wrap;gap:2rem;margin-top:1.5rem}figure{margin:0}figcaption{font-weight:600}
svg{max-width:100%}rect{fill:var(--bar)}text{fill:currentColor;font-size:12px}
.table{overflow-x:auto}table{border-collapse:collapse}
th,td{border-bottom:1px solid var(--line);padding:.3rem .6rem;text-align:left;vertical-align:top;white-space:nowrap}
td.long{white-space:normal;min-width:22rem}td{unicode-bidi:isolate}
td.hash{font:12px/1.6 ui-monospace,monospace;white-space:normal;word-break:break-all;min-width:32ch}
h2{margin:2rem 0 .5rem}th{background:#8882}th::first-letter{text-transform:uppercase}`;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Keeps the start of the mark on someone of another site. */
function clipped(label: string): string {
  if (label.length <= MAX_LABEL_CHARACTERS) return label;
  const [, name = label, kind] = /^(.*) \((claimed|signed|at [^()]+)[^()]*\)$/s.exec(label) ?? [];
  const mark = kind ? ` (${kind})` : '';
  const room = MAX_LABEL_CHARACTERS - mark.length;
  return `${name.length > room ? `${name.slice(0, room - 1)}…` : name}${mark}`;
}

function tally(labels: readonly string[]): [string, number][] {
  const counts = new Map<string, number>();
  for (const label of labels) counts.set(label, (counts.get(label) ?? 0) + 1);
  return [...counts];
}

function chart(title: string, counts: readonly [string, number][]): string {
  if (counts.length === 0) return '';
  const bars = counts.slice(0, MAX_BARS);
  const most = Math.max(...bars.map(([, count]) => count));
  const shapes = bars.map(([label, count], index) => {
    const y = index * BAR_HEIGHT;
    const width = Math.max(1, Math.round((count / most) * BAR_WIDTH));
    return `<text x="${LABEL_WIDTH - 6}" y="${y + 15}" text-anchor="end">${escaped(clipped(label))}</text><rect x="${LABEL_WIDTH}" y="${y + 3}" width="${width}" height="16"/><text x="${LABEL_WIDTH + width + 6}" y="${y + 15}">${count}</text>`;
  });
  const caption = counts.length > bars.length ? `${title} (${bars.length} of ${counts.length})` : title;
  const words = escaped(bars.map(([label, count]) => `${label}: ${count}`).join(', '));
  return `<figure><figcaption>${caption}</figcaption><svg role="img" aria-label="${words}" width="${LABEL_WIDTH + BAR_WIDTH + 60}" height="${bars.length * BAR_HEIGHT}">${shapes.join('')}</svg></figure>`;
}

const writersOf = ({ provenance, developers }: ChangeRow): readonly string[] =>
  provenance?.author ? [credited(provenance.author)] : developers;

function chartsOf({ changes, exceptions }: Report): string {
  const times = changes
    .filter(({ state }) => state === 'completed')
    .map(({ time }) => time)
    .sort();
  // Group by day, month or year, whichever is the finest that fits the chart.
  const spans = [10, 7, 4].map((length) => tally(times.map((time) => time.slice(0, length))));
  const largestFirst = (labels: string[]) => tally(labels).sort((left, right) => right[1] - left[1]);
  return [
    chart('Exceptions by kind', tally(exceptions.map(({ kind }) => kind))),
    chart('Completed changes', spans.find((span) => span.length <= MAX_BARS) ?? spans[2] ?? []),
    chart('Changes by developer', largestFirst(changes.flatMap(writersOf))),
    chart('Changes by reviewer', largestFirst(changes.flatMap((row) => reviewersOf(row, credited)))),
  ].join('');
}

function table({ title, columns, rows }: Section): string {
  const cell = (text: string) =>
    `<td${text.length > 40 ? ` class="${text.includes(' ') ? 'long' : 'hash'}"` : ''}>${escaped(text)}</td>`;
  const inWords = (column: string) => column.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  const head = columns.map((column) => `<th scope="col">${inWords(column)}</th>`).join('');
  const body = rows.map((row) => `<tr>${row.map(cell).join('')}</tr>\n`).join('');
  const content = `<div class="table" tabindex="0"><table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table></div>`;
  return `<h2>${title} (${rows.length})</h2>${rows.length === 0 ? '<p>None.</p>' : content}`;
}

export function reportHtml(report: Report): string {
  const title = escaped(`Audit report of project "${report.project}"`);
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title><style>${STYLE}</style></head>
<body><main><h1>${title}</h1>
${headingOf(report)
  .map((line) => `<p>${escaped(line)}</p>`)
  .join('')}
<div class="charts">${chartsOf(report)}</div>
${sectionsOf(report).map(table).join('\n')}
</main></body></html>
`;
}
