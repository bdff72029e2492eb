// Shows a listing: as a table with a heading, as plain rows, as bare names or as JSON.

import { textToBytes } from '../../events/byte-text.js';
import type { Invocation } from './invocation.js';
import { Session } from './session.js';
import { printable } from './terminal.js';

export interface Table {
  readonly columns: readonly string[];
  /** A cell may have several lines. -UNFormatted prints only the first, unless `wraps` is set. */
  readonly rows: readonly (readonly string[])[];
}

export interface Listing {
  readonly title: string;
  /** Such as `Project "tally"`. */
  readonly subject?: string;
  readonly body: Table | string;
  /** The values to print with -TERse. The default is the first column. */
  readonly terse?: readonly string[];
  readonly json: unknown;
}

const DAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** Formats a time as C's ctime does. */
export function dateOf(time: number): string {
  const date = new Date(time);
  return `${DAYS[date.getDay()]} ${MONTHS[date.getMonth()]} ${String(date.getDate()).padStart(2)} ${date.toTimeString().slice(0, 8)} ${date.getFullYear()}`;
}

function wrap(line: string, width: number): string[] {
  if (line.length <= width) return [line];
  const space = line.lastIndexOf(' ', width);
  const cut = space > 0 ? space : width;
  return [line.slice(0, cut), ...wrap(line.slice(cut).trimStart(), width)];
}

/** Only the last column wraps, and only to a width that was asked for. */
export function tableLines(
  { columns, rows }: Table,
  { heading = true, width = Number.POSITIVE_INFINITY } = {},
): string[] {
  const all = heading ? [columns, columns.map((name) => '-'.repeat(Math.max(7, name.length))), ...rows] : rows;
  const widths = columns.map((_, column) =>
    all.reduce((most, row) => Math.max(most, ...(row[column] ?? '').split('\n').map(({ length }) => length)), 7),
  );
  const room = Math.max(20, width - widths.slice(0, -1).reduce((sum, each) => sum + each + 1, 0));
  return all.flatMap((row) => {
    const cells = row.map((cell, column) =>
      cell.split('\n').flatMap((line) => (column === columns.length - 1 ? wrap(line, room) : line)),
    );
    const lineAt = (index: number): string =>
      cells.map((lines, column) => (lines[index] ?? '').padEnd(widths[column] ?? 0)).join(' ');
    return Array.from({ length: Math.max(...cells.map(({ length }) => length)) }, (_, index) =>
      lineAt(index).trimEnd(),
    );
  });
}

function formatted(call: Invocation, { title, subject, body }: Listing): string[] {
  const heading = call.choice('Page_Header', 'No_Page_Header') !== 'No_Page_Header';
  const width = call.number('Page_Width') ?? (process.stdout.isTTY ? process.stdout.columns - 1 : undefined);
  const lines =
    typeof body === 'string' ? body.trimEnd().split('\n') : tableLines(body, { heading, ...(width ? { width } : {}) });
  if (!heading || title === '') return lines;
  const spread = (left: string, right: string): string => `${left} ${right.padStart((width ?? 79) - left.length - 1)}`;
  const perPage = Math.max(1, (call.number('Page_Length') ?? Number.POSITIVE_INFINITY) - 4);
  const pages: string[] = [];
  // The heading has no date, so that the same state always gives the same output.
  let at = 0;
  for (let page = 1; page === 1 || at < lines.length; page++) {
    pages.push(page > 1 ? '\f' : '', spread(subject ?? title, `Page ${page}`), subject ? title : '', '');
    for (const line of lines.slice(at, at + perPage)) pages.push(line);
    at += perPage;
  }
  return pages;
}

/** Prints text, through a pager if the output is a terminal and the text is longer than the screen. */
export async function showText(call: Invocation, text: string | Buffer): Promise<void> {
  const bytes = typeof text === 'string' ? textToBytes(text) : text;
  if (!process.stdout.isTTY || bytes.toString('latin1').split('\n').length < process.stdout.rows)
    return call.print(bytes);
  const preferences = await Session.of(call).preferences();
  const choice = call.choice('PAGer', 'No_PAGer');
  if (choice ? choice === 'No_PAGer' : preferences.pager_preference === 'never') return call.print(bytes);
  const { spawnSync } = await import('node:child_process');
  const pager =
    preferences.pager_command || call.env.PAGER || 'if command -v less >/dev/null; then less -R; else more; fi';
  const { status } = spawnSync('/bin/sh', ['-c', pager], { input: bytes, stdio: ['pipe', 'inherit', 'inherit'] });
  // These statuses mean that the shell could not run or find the pager.
  if (status === 126 || status === 127) call.print(bytes);
}

export function listingText(call: Invocation, listing: Listing): string {
  const { body, terse, json } = listing;
  const form = call.choice('JSON', 'TERse') ?? (call.flag('UNFormatted') ? 'UNFormatted' : undefined);
  if (form === 'JSON') return `${JSON.stringify(json, undefined, 2)}\n`;
  const plainRows = () =>
    typeof body === 'string'
      ? body
          .split('\n')
          .map((line) => line.trim().replace(/\s+/g, ' '))
          .filter(Boolean)
      : body.rows.map((row) =>
          row
            .map((cell) => cell.split('\n')[0]?.trim())
            .filter(Boolean)
            .join(' '),
        );
  const bare = () => terse ?? (typeof body === 'string' ? plainRows() : body.rows.map(([first = '']) => first.trim()));
  const lines = form === 'TERse' ? bare() : form === 'UNFormatted' ? plainRows() : formatted(call, listing);
  return lines.map((line) => `${line}\n`).join('');
}

export async function showListing(call: Invocation, listing: Listing): Promise<void> {
  const text = listingText(call, listing);
  if (call.flag('JSON')) return call.print(text);
  await showText(call, process.stdout.isTTY ? printable(text.replaceAll('\f', '')) : text);
}
