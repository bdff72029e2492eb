// Reads a written date strictly: every word must be part of it, and the date must exist.
import { type DateFields, localTimeOf, utcTimeOf } from './calendar.js';

/** All the milliseconds that a text stands for, such as a whole day. Both ends are included. */
export interface TimeSpan {
  readonly start: number;
  readonly end: number;
}

export interface WrittenDate extends TimeSpan {
  readonly hasClock: boolean;
  /** East of UTC. Undefined for local time. */
  readonly offsetMinutes: number | undefined;
}

interface Clock {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly millisecond: number;
  readonly lengthMs: number;
}

const MINUTE_MS = 60_000;
const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];
/** The names that mail's standard has. */
const ZONE_HOURS = new Map(
  Object.entries({
    z: 0,
    ut: 0,
    utc: 0,
    gmt: 0,
    est: -5,
    edt: -4,
    cst: -6,
    cdt: -5,
    mst: -7,
    mdt: -6,
    pst: -8,
    pdt: -7,
  }),
);

const COMMENT = /\([^()]*\)/g;
const WEEKDAY = /^(?:(?:sun|mon|fri)(?:day)?|tue(?:s|sday)?|wed(?:nesday)?|thu(?:r|rs|rsday)?|sat(?:urday)?)\b\.?/;
const CLOCK =
  /(?:^| |(?<=\d)t)(?<hour>\d\d?)(?=:| ?[ap]m\b)(?::(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?)?(?: ?(?<half>[ap])m\b)?(?<zone>[-+][\d:]+|z\b)?/;
const ZONE = new RegExp(
  ` (?<name>${[...ZONE_HOURS.keys()].join('|')})?(?:(?:(?<=utc|gmt) )?(?<sign>[-+])(?<hours>\\d\\d?)(?::?(?<minutes>\\d\\d))?)?(?<! )(?= |$)`,
);
const DAYS = [
  /^(?<year>\d{4})([-/])(?<month>\d\d?)(?:\2(?<day>\d\d?))?$/,
  /^(?<day>\d\d?)([- ])(?<month>[a-z]+)\.?\2(?<year>\d{4})$/,
  /^(?<year>\d{4})([- ])(?<month>[a-z]+)\.?\2(?<day>\d\d?)$/,
  /^(?<month>[a-z]+)\.? (?:(?<day>\d\d?) )?(?<year>\d{4})$/,
];

/** Zero if it is none. */
function monthOf(word: string): number {
  if (/^\d/.test(word)) return Number(word);
  return MONTHS.findIndex((name) => word.length >= 3 && name.startsWith(word)) + 1;
}

function clockOf({ hour, minute, second, fraction, half }: Partial<Record<string, string>>): Clock | undefined {
  const read = Number(hour);
  if (half !== undefined && (read < 1 || read > 12)) return undefined;
  return {
    hour: half === undefined ? read : (read % 12) + (half === 'p' ? 12 : 0),
    minute: Number(minute ?? 0),
    second: Number(second ?? 0),
    millisecond: Number(fraction?.padEnd(3, '0').slice(0, 3) ?? 0),
    lengthMs: fraction ? 1 : second ? 1000 : MINUTE_MS,
  };
}

/** Undefined if no place has it. */
function offsetOf({
  name = 'z',
  sign,
  hours = '0',
  minutes = '0',
}: Partial<Record<string, string>>): number | undefined {
  const named = ZONE_HOURS.get(name) ?? 0;
  if (Number(hours) > 23 || Number(minutes) > 59 || (named !== 0 && sign !== undefined)) return undefined;
  return named * 60 + (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}

function spanOf(text: string, clock: Clock | undefined, offsetMinutes: number | undefined): TimeSpan | undefined {
  const date = DAYS.map((form) => form.exec(text)?.groups).find(Boolean);
  if (date === undefined || (clock && date.day === undefined)) return undefined;
  const year = Number(date.year);
  const month = monthOf(date.month ?? '');
  const day = Number(date.day ?? 1);
  const fields: DateFields = [year, month, day, clock?.hour ?? 0, clock?.minute ?? 0, clock?.second ?? 0];
  if (utcTimeOf(fields) === undefined) return undefined;
  const timeOf = ([year, month, ...rest]: DateFields): number =>
    offsetMinutes === undefined
      ? localTimeOf([year, month, ...rest])
      : Date.UTC(year, month - 1, ...rest) - offsetMinutes * MINUTE_MS;
  const start = timeOf(fields) + (clock?.millisecond ?? 0);
  if (clock === undefined) {
    // Not every day has 24 hours.
    const next = timeOf(date.day === undefined ? [year, month + 1, 1, 0, 0, 0] : [year, month, day + 1, 0, 0, 0]);
    return next > start ? { start, end: next - 1 } : undefined;
  }
  const local = new Date(start);
  const skipped =
    offsetMinutes === undefined && (local.getHours() !== clock.hour || local.getMinutes() !== clock.minute);
  return skipped ? undefined : { start, end: start + clock.lengthMs - 1 };
}

/**
 * Takes ISO 8601, mail's and ctime's forms, and a month by its name, as in `31 Mar 2026 5pm` or `March 2026`.
 * With no zone in the text and no `defaultOffsetMinutes`, it is local time.
 */
export function readDate(text: string, defaultOffsetMinutes?: number): WrittenDate | undefined {
  const tidy = (words: string): string => words.replace(/[\s,]+/g, ' ').trim();
  let rest = text.toLowerCase().replace(COMMENT, ' ').replace(/\s+/g, ' ').trim().replace(WEEKDAY, '');

  const clockParts = CLOCK.exec(rest)?.groups;
  const clock = clockParts && clockOf(clockParts);
  if (clockParts && !clock) return undefined;
  rest = tidy(rest.replace(CLOCK, ' $<zone>'));

  const zoneParts = ZONE.exec(rest)?.groups;
  const offsetMinutes = zoneParts ? offsetOf(zoneParts) : defaultOffsetMinutes;
  if (zoneParts && offsetMinutes === undefined) return undefined;

  const span = spanOf(tidy(rest.replace(ZONE, '')), clock, offsetMinutes);
  return span && { ...span, hasClock: clock !== undefined, offsetMinutes };
}
