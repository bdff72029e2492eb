// Times as people type them: a date, or one that is counted from now.
import { localTimeOf } from './calendar.js';
import { readDate, type TimeSpan } from './read-date.js';

export interface TypedTime extends TimeSpan {
  /** The one moment that Aegis's own commands mean by it: a day's midnight, and for `today`, now. */
  readonly instant: number;
}

const UNIT_SECONDS = new Map([
  ['second', 1],
  ['minute', 60],
  ['hour', 3600],
  ['day', 86_400],
  ['week', 604_800],
  ['month', 2_592_000],
  ['year', 31_536_000],
]);
const DAYS_BACK = new Map([
  ['today', 0],
  ['yesterday', 1],
]);

/** Undefined if it is beyond what a date can hold. */
function lasting(start: number, lengthMs: number): TypedTime | undefined {
  const end = start + lengthMs - 1;
  return Number.isNaN(new Date(end).getTime()) ? undefined : { start, end, instant: end };
}

function dayBefore(now: number, days: number): TypedTime {
  const date = new Date(now);
  const midnight = (later: number): number =>
    localTimeOf([date.getFullYear(), date.getMonth() + 1, date.getDate() - days + later, 0, 0, 0]);
  return { start: midnight(0), end: midnight(1) - 1, instant: now - days * 86_400_000 };
}

export function readTypedTime(text: string, now = Date.now()): TypedTime | undefined {
  const lower = text.trim().toLowerCase();
  if (lower === 'now') return lasting(now, 1);
  const days = DAYS_BACK.get(lower);
  if (days !== undefined) return dayBefore(now, days);
  const [, count, unit = ''] = /^(\d+) ?([a-z]+?)s? ago$/.exec(lower) ?? [];
  const seconds = UNIT_SECONDS.get(unit);
  if (seconds !== undefined) return lasting(now - Number(count) * seconds * 1000, 1);
  if (/^@\d+$/.test(lower)) return lasting(Number(lower.slice(1)) * 1000, 1000);
  const date = readDate(lower);
  if (date === undefined) return undefined;
  const { start, end } = date;
  // Aegis counts in seconds, so a time given to the second takes in all of it.
  return { start, end, instant: end - start < 1000 ? end : start };
}
