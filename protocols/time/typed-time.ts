// Parses times as people type them: an absolute date, or a time relative to now.

import { DateTime, Duration } from 'luxon';
import { Problem } from '../../events/problem.js';
import { LOCALE } from './calendar.js';
import { readDate, spanOfDays, type TimeSpan } from './read-date.js';

export interface TypedTime extends TimeSpan {
  /** The single instant that Aegis's classic commands use: midnight for a day, and now for `today`. */
  readonly instant: number;
}

/** These are fixed lengths of time: a month is 30 days, and a year 365. */
const AGO = /^(\d{1,15}) ?(second|minute|hour|day|week|month|year)s? ago$/;
const DAYS_BACK = new Map([
  ['today', 0],
  ['yesterday', 1],
]);

/** Returns undefined if the time is outside the range of Date. */
function lasting(start: number, lengthMs: number): TypedTime | undefined {
  const end = start + lengthMs - 1;
  return Number.isNaN(new Date(end).getTime()) ? undefined : { start, end, instant: end };
}

const millisecondsIn = (count: number, unit: string): number =>
  Duration.fromObject({ [unit]: count }, { locale: LOCALE }).toMillis();

function dayBefore(now: number, days: number): TypedTime | undefined {
  const today = DateTime.fromMillis(now, { locale: LOCALE }).setZone('utc', { keepLocalTime: true });
  const span = spanOfDays(today.minus({ days }), 'day');
  return span && { ...span, instant: now - millisecondsIn(days, 'day') };
}

export function readTypedTime(text: string, now = Date.now()): TypedTime | undefined {
  const lower = text.trim().toLowerCase();
  if (lower === 'now') return lasting(now, 1);
  const days = DAYS_BACK.get(lower);
  if (days !== undefined) return dayBefore(now, days);
  const [, count, unit] = AGO.exec(lower) ?? [];
  if (unit !== undefined) return lasting(now - millisecondsIn(Number(count), unit), 1);
  if (/^@\d+$/.test(lower)) return lasting(Number(lower.slice(1)) * 1000, 1000);
  const date = readDate(lower);
  if (date === undefined) return undefined;
  const { start, end } = date;
  // Aegis counts in seconds, so a time given to the second includes that whole second.
  return { start, end, instant: end - start < 1000 ? end : start };
}

export function needTypedTime(text: string): TypedTime {
  const time = readTypedTime(text);
  if (time !== undefined) return time;
  throw new Problem(
    `${JSON.stringify(text)} is not a time`,
    'Write it as 2026-03-31, 2026-03-31T17:00:00Z or "2 days ago", with a day and an hour that exist.',
  );
}
