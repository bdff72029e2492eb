// `aegis undo`: takes back the last command that wrote to a directory, or lists those commands.

import { resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { counted } from '../../../protocols/counted.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { Area, realPathOf } from '../../workspace/area/area.js';
import type { Host } from '../../workspace/area/host.js';
import { listed } from '../../workspace/area/listed.js';
import {
  discardedBy,
  latestOperations,
  type Operation,
  operationsIn,
  writeOperation,
} from '../../workspace/area/operations.js';
import { hold } from '../../workspace/checkout/hold.js';
import { obstacleTo, undoIn, undoRemoval } from '../../workspace/undo.js';
import { numberArgument } from './change.js';

/** Outside any work area, the directory meant is the last one that a command deleted. */
function directoryOf(call: Invocation): string {
  const given = call.value('DIRectory');
  const named = realPathOf(resolve(call.cwd, given ?? '.'));
  const area = Area.around(call.home, named);
  if (given !== undefined) return operationsIn(call.home, named).length > 0 ? named : (area?.directory ?? named);
  if (area) return area.directory;
  const removed = latestOperations(call.home).filter(({ removedDirectory }) => removedDirectory);
  const found = removed.find(({ directory }) => directory === named) ?? removed[0];
  if (found) return found.directory;
  throw new Problem('this directory is no work area', 'Go to one, or name it: aegis undo --directory DIRECTORY');
}

const describe = ({ command }: Operation): string => `"${command}"`;

const isPending = ({ status, effect }: Operation): boolean =>
  status === undefined && effect !== 'undo' && effect !== 'followed-git';

function list(call: Invocation, directory: string, operations: readonly Operation[]): void {
  const rows = operations.map((operation) => ({
    number: operation.number,
    time: new Date(operation.time).toISOString(),
    command: operation.command,
    undone: operation.status !== undefined,
    discarded: discardedBy(operation).map(({ path }) => path),
    snapshot: operation.files.some(({ saved }) => saved) ? call.home.path('rescued', operation.snapshot) : null,
  }));
  if (call.flag('JSON')) return call.printJson(rows);
  const lines = rows.map(({ number, time, command, undone, discarded }) => {
    const notes = [...(discarded.length > 0 ? [`discarded ${listed(discarded)}`] : []), ...(undone ? ['undone'] : [])];
    const when = `${time.slice(0, 10)} ${time.slice(11, 19)}Z`;
    return `${String(number).padStart(4)}  ${when}  ${command}${notes.length > 0 ? `  (${notes.join('; ')})` : ''}`;
  });
  call.print(lines.map(printable).join('\n') || `No command has written to ${directory}.`);
}

/** Moves past the operations that can neither be taken back nor give anything back, and says what is next. */
async function nextHint(host: Host, project: Project, area: Area): Promise<string> {
  const operations = operationsIn(host.home, area.directory);
  for (const [index, operation] of operations.entries()) {
    if (!isPending(operation)) continue;
    const isPossible = !(await obstacleTo(project, area, operation, operations.slice(0, index)));
    if (isPossible || discardedBy(operation).length > 0) return `Run this again to go on to ${describe(operation)}.`;
    writeOperation(host.home, { ...operation, status: 'passed' });
  }
  return 'No earlier command has anything to give back.';
}

export async function undo(call: Invocation<'LIST'>): Promise<void> {
  if (call.args.length > (call.flag('LIST') ? 0 : 1)) throw call.misuse('give --list, or at most one number from it');
  const number = numberArgument(call, call.args[0]);
  const session = Session.of(call);
  if (!call.flag('DIRectory')) await session.enter();
  const directory = directoryOf(call);
  if (call.flag('LIST')) return list(call, directory, operationsIn(call.home, directory));

  const host = await session.host();
  const area = await hold(host, { directory });
  const operations = operationsIn(call.home, directory);
  const index = operations.findIndex((each) => (number === undefined ? isPending(each) : each.number === number));
  const operation = operations[index];
  if (operation === undefined)
    throw new Problem(
      number === undefined ? `there is nothing to undo in ${directory}` : `${directory} has no command ${number}`,
      'See the commands that wrote there: aegis undo --list',
    );
  const project = await session.projectOf(area?.state ?? operation.before);
  const isCurrent = area?.state.kind === 'development' && area.state.project === operation.before.project;
  const { obstacle, givenBack } = isCurrent
    ? await undoIn(host, project, area, operation, operations.slice(0, index))
    : await undoRemoval(host, project, operation);
  if (obstacle === undefined) return call.done(`took back ${describe(operation)}`);
  const problem = `${describe(operation)} cannot be taken back, since ${obstacle.reason}`;
  if (givenBack.length > 0)
    return call.say(
      `${problem}; the ${counted(givenBack.length, 'file')} that it discarded ${givenBack.length === 1 ? 'is' : 'are'} back in ${directory}: ${listed(givenBack)}`,
    );
  const next = isCurrent && number === undefined ? [await nextHint(host, project, area)] : [];
  throw new Problem(problem, ...(obstacle.hint ? [obstacle.hint] : []), ...next);
}
