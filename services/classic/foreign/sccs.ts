// Reads the trunk of an SCCS file. The delta table is parsed here, and the sccs program extracts the contents.

import { readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { bytesToText } from '../../../events/byte-text.js';
import { Problem } from '../../../events/problem.js';
import { dateTimeOf } from '../../../protocols/time/calendar.js';
import { runTool } from '../check-in/run-tool.js';
import type { FileRevision, HistoryFormat } from './history.js';

const CONTROL = '\x01';
/** Matches only type D, which skips removed deltas (type R). */
const DELTA = /^d D ([\d.]+) (\d+)\/(\d+)\/(\d+) (\d+):(\d+):(\d+) (\S+) /;

function deltaIn(entry: string, path: string): Omit<FileRevision, 'content'> | undefined {
  const lines = entry.split(`\n${CONTROL}`);
  const [, number, ...fields] = DELTA.exec(lines[1] ?? '') ?? [];
  if (number === undefined) return undefined;
  const [written = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = fields.map(Number);
  // SCCS stores local time, with a two-digit year.
  const year = written < 69 ? written + 2000 : written < 1900 ? written + 1900 : written;
  const time = dateTimeOf({ year, month, day, hour, minute, second }, 'system')?.toMillis();
  if (time === undefined)
    throw new Problem(`delta ${number} of ${path} has a date that does not exist`, 'Correct it in that file.');
  const comments = lines.filter((line) => line.startsWith('c')).map((line) => line.slice(2));
  // SCCS's default comment includes the time, which would stop files that were added together from being grouped.
  const message = comments
    .join('\n')
    .trim()
    .replace(/^date and time created .*$/, 'Initial revision');
  return { number, time, author: fields[6] ?? '', message, tags: [] };
}

export const sccsFormat: HistoryFormat = {
  pathOf: (name) => (/(^|\/)s\.[^/]+$/.test(name) ? name.replace(/(^|\/)(?:SCCS\/)?s\.(?=[^/]+$)/, '$1') : undefined),

  async read(path, { spool, env }) {
    const bytes = readFileSync(path);
    const tableEnd = bytes.indexOf(`\n${CONTROL}u\n`);
    if (bytes.toString('latin1', 0, 2) !== `${CONTROL}h` || tableEnd === -1)
      throw new Problem(`${path} is not an SCCS file`, 'Move it out of the repository.');
    const deltas = bytesToText(bytes.subarray(0, tableEnd))
      .split(`\n${CONTROL}s `)
      .flatMap((entry) => deltaIn(entry, path) ?? []);
    const revisions: FileRevision[] = [];
    for (const delta of deltas.filter(({ number }) => /^\d+\.\d+$/.test(number)).reverse()) {
      const get = ['sccs', 'get', '-s', '-k', '-p', `-r${delta.number}`, path];
      const text = runTool(`get ${delta.number} of ${path}`, get, { cwd: dirname(path), env });
      revisions.push({ ...delta, content: await spool.keep(text) });
    }
    const flags = bytes.toString('latin1', tableEnd, bytes.indexOf(`\n${CONTROL}t\n`, tableEnd));
    const executable = (statSync(path).mode & 0o111) !== 0 || flags.includes(`\n${CONTROL}f x`);
    return { executable, revisions, leftOut: { revisions: deltas.length - revisions.length, tags: [] } };
  },
};
