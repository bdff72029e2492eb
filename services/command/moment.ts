// Finds the branch, delta or moment that options name.
import { TRUNK } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { isTeamName } from '../../protocols/api/change-names.js';
import { DELTA_NUMBER, deltaOfChangeNamed, deltaWithNumber, isNamed } from '../../protocols/api/delta-names.js';
import type { DeltaView, Moment } from '../../protocols/api/views.js';
import type { TimeSpan } from '../../protocols/time/read-date.js';
import type { Project } from '../client/project.js';
import type { Invocation } from './invocation.js';

/** `340`, `#340` or `r340`. */
const RECORD_NUMBER = /^(?:#|r|record[= ]?)?(\d{1,15})$/i;

/** A place in the log: just after a record, or a stretch of time such as a day. */
export type Point = { readonly record: number; readonly isName?: true } | { readonly span: TimeSpan };

/** Loaded only when an option gives a time, so that other commands start without the date library. */
const timeReader = () => import('../../protocols/time/typed-time.js');

const deltaWithName = (project: Project, name: string): Promise<DeltaView | null> =>
  project.query('delta', { branch: project.branch.id, name });

/**
 * Finds a delta of the project's own branch by name, by number, or by the team's name of a change in it. A name takes
 * precedence, but a bare number is never a name.
 */
export async function deltaNamed(project: Project, text: string): Promise<DeltaView> {
  const version = DELTA_NUMBER.exec(text)?.[1] ?? project.branch.version;
  const found =
    (await deltaWithName(project, text)) ??
    (isNamed(project.branch, version) ? await deltaWithNumber(project, text) : null);
  if (found === null && isTeamName(text) && (await project.query('teamSites', {})).length > 0)
    return deltaOfChange(project, text);
  if (found === null)
    throw new Problem(
      `project "${project.name}" has no delta ${text}`,
      `See them: aegis list project_history -p ${project.name}`,
    );
  return found;
}

/** The delta of the project's own branch that completed a change. */
export async function deltaOfChange(project: Project, text: string): Promise<DeltaView> {
  const change = await project.ownChangeCalled(text);
  if (change.state !== 'completed')
    throw new Problem(`${project.label(change)} is not completed, so it has no delta`, 'Name a completed change.');
  return deltaNamed(project, String(change.delta));
}

async function unmarkedPoint(project: Project, text: string): Promise<Point | undefined> {
  const named = await deltaWithName(project, text);
  if (named) return { record: named.record, isName: true };
  const completed = await deltaOfChangeNamed(project, text);
  if (completed) return { record: completed.record, isName: true };
  const record = RECORD_NUMBER.exec(text)?.[1];
  if (record !== undefined) return { record: Number(record) };
  const { readTypedTime } = await timeReader();
  const span = readTypedTime(text);
  if (span) return { span };
  const rest = text.replace(/^delta[= ]/i, '');
  const delta = (await deltaWithName(project, rest)) ?? (await deltaWithNumber(project, rest));
  return delta ? { record: delta.record } : undefined;
}

/**
 * Parses the value of --at, --since or --until. A delta's name takes precedence, unless the value starts with
 * `record:`, `time:` or `delta:`.
 */
export async function pointOf(seen: Project, text: string): Promise<Point> {
  // Look names up in the current state: a delta is named after it is made, so a past state may not have the name.
  const project = seen.asOf(undefined);
  const [, mark, rest = ''] = /^(record|time|delta):(.*)$/is.exec(text) ?? [];
  const kind = mark?.toLowerCase();
  if (kind === 'time') return { span: (await timeReader()).needTypedTime(rest) };
  if (kind === 'delta') return { record: (await deltaNamed(project, rest)).record };
  const record = kind === 'record' ? RECORD_NUMBER.exec(rest)?.[1] : undefined;
  if (record !== undefined) return { record: Number(record) };
  const point = await unmarkedPoint(project, text);
  if (point !== undefined) return point;
  throw new Problem(
    `${JSON.stringify(text)} is no time, delta or record of project "${project.name}"`,
    "Write a time that exists, such as 2026-03-31T17:00:00Z; a delta's name, or D12; or a record, such as #340.",
  );
}

/** A span of time, such as a day, means its end. */
export async function momentOf(project: Project, text: string): Promise<Moment> {
  const point = await pointOf(project, text);
  return 'record' in point ? { record: point.record } : { time: point.span.end };
}

/** The branch that -BRanch, -GrandParent or -TRunk names, or else the project's own. */
export async function branchOption(call: Invocation, project: Project): Promise<Project> {
  const choice = call.choice('BRanch', 'GrandParent', 'TRunk');
  const version = call.value('BRanch') ?? '';
  if (choice === undefined) return project;
  if (choice === 'TRunk' || (choice === 'BRanch' && (version === '' || version === '-'))) return project.on(TRUNK);
  const found =
    choice === 'GrandParent' || version === '..'
      ? project.branch.ancestors[0]
      : (await project.query('branches', {})).find((each) => isNamed(each, version));
  if (found === undefined)
    throw new Problem(`project "${project.name}" has no such branch`, 'See those that there are: aegis list projects');
  return project.on(found.id);
}

/** The delta that -DELta, -DELta_Date or -DELta_From_Change names. */
export async function deltaOption(call: Invocation, project: Project): Promise<DeltaView | undefined> {
  const choice = call.choice('DELta', 'DELta_Date', 'DELta_From_Change');
  if (choice === undefined) return undefined;
  const text = call.value(choice) ?? '';
  if (choice === 'DELta') return deltaNamed(project, text);
  if (choice === 'DELta_From_Change') return deltaOfChange(project, text);
  const { instant } = (await timeReader()).needTypedTime(text);
  const found = await project.query('delta', { branch: project.branch.id, time: instant });
  if (found === null)
    throw new Problem(
      `project "${project.name}" had no delta by ${text}`,
      `See them: aegis list project_history -p ${project.name}`,
    );
  return found;
}
