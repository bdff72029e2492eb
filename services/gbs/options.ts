// The command line that all gbs commands share.

import { availableParallelism } from 'node:os';
import { Problem } from '../../events/problem.js';
import { listOf } from '../../protocols/gbs/lines.js';
import { readDate } from '../../protocols/time/read-date.js';

export interface Options {
  readonly args: readonly string[];
  readonly words: string[];
  readonly assignments: Record<string, string>;
  /** The values given for BUILD, AUDIT and TOOL. */
  readonly lists: Map<string, string[]>;
  jobs: number;
  ignoreErrors: boolean;
  json: boolean;
  help: boolean;
  comment: string;
  notify?: string;
  /** Set for a run in the background. */
  startAt?: Date;
}

const JOBS_MAX = 256;
const UNIT_MS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3_600_000 };

function parseTime(text: string, now: Date): Date {
  if (text === 'now') return now;
  const [, amount, unit] = /^\+(\d{1,6})([smh]?)$/.exec(text) ?? [];
  if (amount) return new Date(now.getTime() + Number(amount) * (UNIT_MS[unit || 'm'] ?? 0));
  const [, hours, minutes, seconds = '0'] = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text) ?? [];
  if (hours) {
    const time = new Date(now);
    time.setHours(Number(hours), Number(minutes), Number(seconds), 999);
    if (time < now) time.setDate(time.getDate() + 1);
    return time;
  }
  const date = readDate(text);
  if (date?.hasClock && date.start > now.getTime() - 1000) return new Date(date.start);
  throw new Problem(`--at ${text} is not a time to come.`, 'Write it as 22:30, "2030-01-31 22:30", +10m or now.');
}

function assign(options: Options, name: string, value: string) {
  const list = /^(?:GBS_)?(BUILD|AUDIT|TOOL)$/.exec(name)?.[1];
  if (list) options.lists.set(list, [...new Set([...(options.lists.get(list) ?? []), ...listOf(value)])]);
  else if (/^FLAGS_/.test(name)) {
    const key = name.toUpperCase();
    options.assignments[key] = `${options.assignments[key] ?? ''} ${value}`.trim();
  } else if (/^(MODE|OPT|DEBUGGER|MAP|ACTION|(APP|GBS|GBSEXT)_\w+)$/.test(name)) options.assignments[name] = value;
  else {
    throw new Problem(
      `there is no option ${name}=.`,
      'Use BUILD, AUDIT, TOOL, MODE, OPT, DEBUGGER, MAP, ACTION, FLAGS_type, APP_name or GBS_name.',
    );
  }
}

export function parseOptions(program: string, args: readonly string[], now: Date): Options {
  const options: Options = {
    args,
    words: [],
    assignments: {},
    lists: new Map(),
    jobs: Math.min(availableParallelism(), JOBS_MAX),
    ignoreErrors: false,
    json: false,
    help: false,
    comment: '',
  };
  const rest = [...args];
  const seeHelp = `See the options: ${program} --help`;
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [, name = '', inline] = /^([^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
    const value = () => {
      const found = inline ?? rest.shift();
      if (found === undefined) throw new Problem(`${name} needs a value.`, seeHelp);
      return found;
    };
    if (arg === '-' || !arg.startsWith('-')) {
      if (inline === undefined) options.words.push(arg);
      else assign(options, name, inline);
    } else if (arg === '--i') options.ignoreErrors = true;
    else if (arg === '--json') options.json = true;
    else if (['--help', '--h', '-h'].includes(arg)) options.help = true;
    else if (arg === '--bg') options.startAt ??= now;
    else if (name === '--at') options.startAt = parseTime(value(), now);
    else if (name === '--c') options.comment = value();
    else if (name === '--notify') options.notify = value();
    else if (name === '--jobs') {
      const text = value();
      options.jobs = /^\d+$/.test(text) ? Number(text) : 0;
      if (options.jobs < 1 || options.jobs > JOBS_MAX) {
        throw new Problem(`--jobs cannot be "${text}".`, `Give a whole number from 1 to ${JOBS_MAX}.`);
      }
    } else if (arg !== '--fg') throw new Problem(`there is no option ${arg}.`, seeHelp);
  }
  if (options.startAt && args.includes('--fg'))
    throw new Problem('--fg cannot go with --bg or --at.', 'Leave one out.');
  return options;
}
