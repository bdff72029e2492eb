// aeimport: creates a project from an RCS, CVS or SCCS repository.

import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { counted } from '../../../protocols/counted.js';
import { projectNameFor } from '../../client/create-project.js';
import type { Invocation } from '../../command/invocation.js';
import { directoryFor, nameAndVersion } from '../../command/new-project.js';
import { Session } from '../../command/session.js';
import { Progress } from '../../platform/progress.js';
import { Spool } from '../../receive/spool.js';
import { checkNameFree, loadPlan } from '../migrate/load.js';
import type { FileHistory, HistoryFormat } from './history.js';
import { planImport } from './plan-import.js';
import { rcsFormat } from './rcs.js';
import { sccsFormat } from './sccs.js';

const FORMATS = new Map([
  ['rcs', rcsFormat],
  ['cvs', rcsFormat],
  ['sccs', sccsFormat],
]);

/** Maps each project path to its history file. */
function historyFilesIn(top: string, format: HistoryFormat): Map<string, string> {
  if (!statSync(top, { throwIfNoEntry: false })?.isDirectory())
    throw new Problem(`there is no directory ${top}`, 'Name the directory of a repository on this machine.');
  const found = new Map<string, string>();
  for (const name of readdirSync(top, { recursive: true, encoding: 'utf8' }).sort()) {
    const path = format.pathOf(name);
    const file = join(top, name);
    if (path === undefined || !statSync(file).isFile()) continue;
    if (found.has(path))
      throw new Problem(
        `${found.get(path)} and ${file} are both the history of ${path}`,
        'Move one out of the repository.',
      );
    found.set(path, file);
  }
  if (found.size > 0) return found;
  throw new Problem(
    `${top} holds no history files of that format`,
    'RCS and CVS files end in ",v". For files that start with "s.", give -FORmat sccs.',
  );
}

export async function importForeign(call: Invocation<'FORmat' | 'VERSion'>): Promise<void> {
  const [source, extra] = call.args;
  if (!source || extra !== undefined) throw call.misuse('name the directory of one repository');
  const format = FORMATS.get(call.value('FORmat')?.toLowerCase() ?? 'rcs');
  if (format === undefined)
    throw call.misuse(`the format is rcs, cvs or sccs, not ${JSON.stringify(call.value('FORmat'))}`);
  const top = resolve(source);
  const session = Session.of(call);
  const found = historyFilesIn(top, format);
  const { name, numbers } = nameAndVersion(call, (await session.projectName()) ?? projectNameFor(top), '1.0');
  const connection = await session.connection();
  await checkNameFree(connection, name);
  const importing = {
    name,
    numbers,
    user: (await connection.call('me', {})).name,
    ...(await directoryFor(call, name)),
  };
  await Spool.during(async (spool) => {
    const files: FileHistory[] = [];
    const progress = new Progress('Reading history', found.size);
    for (const [path, file] of found) {
      files.push({ path, ...(await format.read(file, { spool, env: call.env })) });
      progress.step();
    }
    progress.end();
    const plan = planImport(files, importing);
    await loadPlan(await session.host(), connection, name, plan);
    call.done(
      `project "${[name, ...numbers].join('.')}": made of ${counted(plan.steps.length - numbers.length, 'change')}`,
    );
  });
}
