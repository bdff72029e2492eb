// Reads times as people type them, and finds the branch, delta or moment that options name.
import { TRUNK } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { DeltaView, Moment } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import type { Invocation } from './invocation.js';

const UNIT_SECONDS: Record<string, number> = {
  second: 1,
  minute: 60,
  hour: 3600,
  day: 86_400,
  week: 604_800,
  month: 2_592_000,
  year: 31_536_000,
};

/** In milliseconds. A time given to the second means all of that second; a bare day means its start, in local time. */
function parseTime(text: string, now = Date.now()): number | undefined {
  const lower = text.trim().toLowerCase();
  if (lower === 'now' || lower === 'today') return now;
  if (lower === 'yesterday') return now - 86_400_000;
  const [, count, unit = ''] = /^(\d+) ?([a-z]+?)s? ago$/.exec(lower) ?? [];
  if (Object.hasOwn(UNIT_SECONDS, unit)) return now - Number(count) * (UNIT_SECONDS[unit] as number) * 1000;
  if (/^@\d+$/.test(lower)) return Number(lower.slice(1)) * 1000 + 999;
  // Date.parse makes a date of almost anything that has a number in it.
  const iso = /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:$|[t ]\d)/.exec(lower);
  if (!iso && !(/\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/.test(lower) && /\b\d{4}\b/.test(lower)))
    return undefined;
  if (iso && new Date(Number(iso[1]), Number(iso[2]) - 1, Number(iso[3])).getDate() !== Number(iso[3]))
    return undefined;
  const time = Date.parse(/^\d{4}-\d\d-\d\d$/.test(lower) ? `${lower}T00:00` : text.trim());
  return Number.isNaN(time) ? undefined : time + (/:\d\d:\d\d(?![.,]\d)/.test(lower) ? 999 : 0);
}

export function needTime(text: string): number {
  const time = parseTime(text);
  if (time === undefined)
    throw new Problem(
      `${JSON.stringify(text)} is not a time`,
      'Write it as 2026-03-31, 2026-03-31T17:00:00Z or "2 days ago".',
    );
  return time;
}

export async function deltaNamed(project: Project, text: string): Promise<DeltaView> {
  const branch = project.branch.id;
  const number = /^(?:[\d.]+\.D|D)?(\d{1,9})$/i.exec(text)?.[1];
  const found =
    (await project.query('delta', { branch, name: text })) ??
    (number ? await project.query('delta', { branch, number: Number(number) }) : null);
  if (found === null)
    throw new Problem(
      `project "${project.name}" has no delta ${text}`,
      `See them: aegis list project_history -p ${project.name}`,
    );
  return found;
}

/** What --at means: `#340` or a bare number is a record, then a time, then a delta. */
export async function momentOf(project: Project, text: string): Promise<Moment> {
  const record = /^(?:#|r|record[:= ]?)?(\d{1,15})$/i.exec(text)?.[1];
  if (record !== undefined) return { record: Number(record) };
  const time = parseTime(text);
  if (time !== undefined) return { time };
  const delta = await deltaNamed(project, text.replace(/^delta[:= ]/i, '')).catch(() => {
    throw new Problem(
      `${JSON.stringify(text)} is no time, delta or record of project "${project.name}"`,
      'Write it as 2026-03-31T17:00:00Z, D12 or #340.',
    );
  });
  return { record: delta.record };
}

/** The branch that -BRanch, -GrandParent or -TRunk names, or else the project's own. */
export async function branchOption(call: Invocation, project: Project): Promise<Project> {
  const choice = call.choice('BRanch', 'GrandParent', 'TRunk');
  const version = call.value('BRanch');
  if (choice === undefined) return project;
  if (choice === 'TRunk' || version === '' || version === '-') return project.on(TRUNK);
  const found =
    choice === 'GrandParent' || version === '..'
      ? project.branch.ancestors[0]
      : (await project.query('branches', {})).find((each) => each.version === version);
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
  if (choice === 'DELta_From_Change') {
    const { delta, state, number } = await project.change(call.number(choice) ?? 0);
    if (state !== 'completed')
      throw new Problem(
        `${project.label({ number })} is not completed, so it has no delta`,
        'Name a completed change.',
      );
    return deltaNamed(project, String(delta));
  }
  const found = await project.query('delta', { branch: project.branch.id, time: needTime(text) });
  if (found === null)
    throw new Problem(
      `project "${project.name}" had no delta by ${text}`,
      `See them: aegis list project_history -p ${project.name}`,
    );
  return found;
}
