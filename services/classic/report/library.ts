// Finds reports by name, through the index files along the search path.
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Problem } from '../../../events/problem.js';
import { readAegis5 } from '../../../protocols/aegis5/index.js';
import { reportIndexSchema } from '../../../protocols/aegis5/schemas/report-index.js';
import { nearestName } from '../../../protocols/nearest-name.js';
import type { Invocation } from '../../command/invocation.js';
import { matching } from '../../command/parse.js';
import { readFileIfAny } from '../../platform/files.js';

interface Report {
  readonly name: string;
  readonly description: string;
  readonly path: string;
}

function reportsIn(index: string): Report[] {
  const { where = [] } = readAegis5(reportIndexSchema, readFileIfAny(index) ?? '', index);
  return where.map(({ name, description = '', filename }, position) => {
    if (name && filename) return { name, description, path: resolve(dirname(index), filename) };
    throw new Problem(`${index}: entry ${position + 1} has no ${name ? 'filename' : 'name'}`, 'Give each entry both.');
  });
}

/** If two reports have the same name, the one earlier on the path wins. */
export function knownReports(call: Invocation): Report[] {
  const standard = fileURLToPath(new URL('../../deploy/reports', import.meta.url));
  const directories = [
    ...call.values('LIBrary'),
    ...(call.env.AEGIS_PATH?.split(':') ?? []),
    call.home.directory,
    standard,
  ];
  const all = [...new Set(directories.filter(Boolean))].flatMap((directory) =>
    ['report.local', 'report.index'].flatMap((name) => reportsIn(join(directory, name))),
  );
  return all.filter((each) => all.find(({ name }) => name.toLowerCase() === each.name.toLowerCase()) === each);
}

export function reportNamed(call: Invocation, typed: string): Report {
  const reports = knownReports(call);
  const [found, rival] = matching(reports, ({ name }) => [name], typed);
  if (found && rival) throw new Problem(`the report "${typed}" is ambiguous`, `Write ${found.name} or ${rival.name}.`);
  if (found) return found;
  const nearest = nearestName(
    typed,
    reports.map(({ name }) => name),
  );
  throw new Problem(
    `there is no report "${typed}"`,
    ...(nearest ? [`Did you mean ${nearest}?`] : []),
    'See them all: aereport --list. For a script of your own: aereport --file FILE',
  );
}
