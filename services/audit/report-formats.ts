// Lays the report out as tables, and renders those as text or CSV.
import { creditedInFull } from '../../protocols/api/provenance.js';
import type { ReportedPeriod } from './events.js';
import { isoTime, oneLine } from './names.js';
import type { ChangeRow, Report } from './report.js';

type Cell = string | number | boolean | null | readonly string[];

export interface Section {
  readonly title: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

const textOf = (cell: Cell): string =>
  typeof cell === 'boolean' ? (cell ? 'yes' : 'no') : Array.isArray(cell) ? cell.join('; ') : String(cell ?? '');

function section<Column extends string>(
  title: string,
  rows: readonly Record<NoInfer<Column>, Cell>[],
  columns: Column[],
): Section {
  return { title, columns, rows: rows.map((row) => columns.map((column) => textOf(row[column]))) };
}

/** Those of other sites come first, each with a mark. */
export function reviewersOf({ provenance, reviewers }: ChangeRow, credit = creditedInFull): string[] {
  const foreign = provenance?.reviewers ?? [];
  return [...foreign.map(credit), ...reviewers.slice(foreign.filter(({ signedBy }) => signedBy).length)];
}

function withProvenance(row: ChangeRow) {
  const { author, receivedBy = null } = row.provenance ?? {};
  return {
    ...row,
    author: author ? creditedInFull(author) : null,
    written: author?.time === undefined ? null : isoTime(author.time),
    receivedBy,
    reviewers: reviewersOf(row),
  };
}

export const sectionsOf = (report: Report): Section[] => [
  section('Exceptions', report.exceptions, ['kind', 'change', 'who', 'record', 'time', 'detail']),
  section('Trees', report.trees, ['branch', 'deltas', 'inherited', 'filesChanged', 'reconciled', 'opening', 'closing']),
  section('Changes', report.changes.map(withProvenance), [
    ...(['change', 'state', 'delta', 'brief', 'developers', 'reviewers', 'integrator', 'tickets', 'evidence'] as const),
    ...([
      'time',
      'source',
      'hidden',
      'files',
      'site',
      'uuid',
      'tree',
      'author',
      'written',
      'receivedBy',
      'name',
    ] as const),
  ]),
  section('Roles', report.roles, ['branch', 'user', 'role', 'from', 'until', 'by']),
];

function askedText({ asked }: ReportedPeriod): string {
  const given = Object.entries(asked).filter(([, text]) => text !== null);
  return given.map(([end, text]) => `${end} ${text}`).join(', ') || 'the whole log';
}

function periodLines(period: ReportedPeriod): string[] {
  const { first, last, from, until, logEnds } = period;
  let times = '';
  if (from && until) times = `${from} to ${until}, `;
  else if (from) times = `from ${from}, `;
  else if (until) times = `up to ${until}, `;
  return [
    `Period: ${times}${first > last ? 'it holds no record' : `records ${first} to ${last}`}`,
    oneLine(`Asked for: ${askedText(period)}`),
    ...(until !== null && until > logEnds ? [`The log ends before the period does, at ${logEnds}`] : []),
  ];
}

export const headingOf = ({ site, log, period }: Report): string[] => [
  ...periodLines(period),
  `Site key: ${site}`,
  `Verified: all ${log.records} records, with the root ${log.root}`,
  ...(log.unchecked > 0
    ? [`Unchecked: ${log.unchecked} merges, configurations or lists of owners, whose inputs were erased or left out`]
    : []),
];

function tableLines({ columns, rows }: Section): string[] {
  const all = [columns, ...rows].map((row) => row.map(oneLine));
  const widths = columns.map((_, at) => all.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  return all.map((row) => `  ${row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ')}`.trimEnd());
}

/** Prints each row as a block, one field a line, since a change has too many fields for one line. */
const blockLines = ({ columns, rows }: Section): string[] =>
  rows.flatMap(([name = '', ...cells]) => [
    `  ${name}`,
    ...cells.flatMap((cell, at) => (cell === '' ? [] : `    ${columns[at + 1]?.padEnd(11)}${oneLine(cell)}`)),
  ]);

export function reportText(report: Report): string {
  const parts = sectionsOf(report).flatMap((part) => [
    '',
    `${part.title} (${part.rows.length})`,
    ...(part.rows.length === 0 ? [] : part.title === 'Changes' ? blockLines(part) : tableLines(part)),
  ]);
  return `${[oneLine(`Audit report of project "${report.project}"`), ...headingOf(report), ...parts].join('\n')}\n`;
}

/** Guards against CSV injection: a spreadsheet evaluates a cell that starts like a formula, even in quotes. */
function csvCell(text: string): string {
  const inert = /^[\s]*[=+\-@]|^[\t\r\n]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** Writes a single table, so that any CSV reader accepts it. The first column names each row's section. */
export function reportCsv(report: Report): string {
  const period = { ...report.period, asked: askedText(report.period) };
  const sections = [
    ...sectionsOf(report),
    section('Period', [period], ['from', 'until', 'first', 'last', 'asked', 'logEnds']),
  ];
  const all = [...new Set(sections.flatMap(({ columns }) => columns))];
  const rows = sections.flatMap(({ title, columns, rows }) =>
    rows.map((row) => [title.toLowerCase(), ...all.map((column) => row[columns.indexOf(column)] ?? '')]),
  );
  return [['section', ...all], ...rows].map((row) => `${row.map(csvCell).join(',')}\r\n`).join('');
}
