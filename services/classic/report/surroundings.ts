// Gives report scripts access to the command line, the machine and the site.

import { statSync } from 'node:fs';
import { Problem } from '../../../events/problem.js';
import { changeStateSchema, projectConfigSchema, userConfigSchema } from '../../../protocols/aegis5/index.js';
import { type Builtins, builtin, once, Time, tagsOf, textOf, type Value } from '../../../protocols/report/index.js';
import { needTypedTime } from '../../../protocols/time/typed-time.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { branchOption, deltaOption } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { peopleTables } from './people.js';
import { projectTable } from './projects.js';

const CHANGE_OPTIONS = ['Change', 'DELta', 'DELta_Date', 'DELta_From_Change'] as const;
const SUBJECT_OPTIONS = [...CHANGE_OPTIONS, 'Project', 'BRanch', 'GrandParent', 'TRunk', 'AT'] as const;

const timeAt = (milliseconds: number): Time => new Time(Math.floor(milliseconds / 1000));

export function variablesFor(call: Invocation, args: readonly string[]): Map<string, Value> {
  const session = Session.of(call);
  const tags = [userConfigSchema, projectConfigSchema, changeStateSchema].flatMap(tagsOf);
  return new Map<string, Value>([
    ...tags.map((tag) => [tag.name, tag] as const),
    ...Object.entries({ arg: [...args], project: projectTable(session), ...peopleTables(session) }),
  ]);
}

/** Returns the branch that the options name, and the change if they name one. A delta selects its change. */
async function subjectOf(call: Invocation): Promise<{ project: Project; number?: number | undefined }> {
  const session = Session.of(call);
  const project = await branchOption(call, await session.project());
  if (call.choice('BaseLine', ...CHANGE_OPTIONS) !== 'Change')
    return { project, number: (await deltaOption(call, project))?.changes.at(-1)?.number };
  const elsewhere = project !== (await session.project());
  if (elsewhere) return { project, number: (await project.ownChangeCalled(call.value('Change') ?? '')).number };
  const target = await session.change();
  return { project: target.project, number: target.change.number };
}

function modificationTime(path: string): Time {
  try {
    return timeAt(statSync(path).mtimeMs);
  } catch {
    throw new Problem(`cannot find the time of ${path}`, 'Check the name. To go on without it, use try and catch.');
  }
}

export async function functionsFor(call: Invocation): Promise<Builtins> {
  const subject = once(() => subjectOf(call));
  // Resolve the options now, so that a wrong one is an error even if the script never uses it.
  const named = SUBJECT_OPTIONS.some((name) => call.flag(name)) ? await subject() : undefined;
  const now = timeAt(Math.min(named?.project.at?.time ?? Number.POSITIVE_INFINITY, Date.now()));
  const gettime = builtin((text) => (text instanceof Time ? text : timeAt(needTypedTime(textOf(text)).instant)));
  const changeNumber = once(async () => {
    if (call.flag('BaseLine')) throw new Problem('the baseline has no change number', 'Name a change with -c NUMBER.');
    return BigInt((await subject()).number ?? (await Session.of(call).change()).change.number);
  });
  return new Map(
    Object.entries({
      change_number: builtin(changeNumber),
      change_number_set: builtin(() => named?.number !== undefined),
      getenv: builtin((name) => (Object.hasOwn(call.env, textOf(name)) && call.env[textOf(name)]) || ''),
      gettime,
      getuid: builtin(() => BigInt(process.getuid?.() ?? 0)),
      mktime: gettime,
      mtime: builtin((path) => modificationTime(textOf(path))),
      now: builtin(() => now),
      project_name: builtin(async () => (await subject()).project.name),
      project_name_set: builtin(() => call.flag('Project')),
      terse: builtin(() => call.flag('TERse')),
    }),
  );
}
