// Reads a written date strictly: every word must be part of it, and the date must exist.
import { DateTime, FixedOffsetZone, Info } from 'luxon';
import { dateTimeOf, LOCALE } from './calendar.js';

/** The period that a text refers to, such as a whole day, in milliseconds. Both ends are included. */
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
/** An earlier year is a typo, such as `0027`. */
const MIN_YEAR = 100;
/** The zone names of RFC 5322, with UTC and Z. */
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
const DAY_FORMATS = ['yyyy-M-d', 'yyyy/M/d', 'd MMMM yyyy', 'd-MMMM-yyyy', 'yyyy MMMM d', 'yyyy-MMMM-d', 'MMMM d yyyy'];
const MONTH_FORMATS = ['yyyy-M', 'yyyy/M', 'MMMM yyyy'];

/** A month's name may be cut to three letters or more, with or without a full stop. */
function withFullMonth(text: string): string {
  const months = Info.months('long', { locale: LOCALE });
  return text.replace(
    /([a-z]{3,})\.?/,
    (whole, word: string) => months.find((name) => name.toLowerCase().startsWith(word)) ?? whole,
  );
}

/** The first day that the text names, as midnight in UTC. */
function parseDay(text: string, formats: readonly string[]): DateTime | undefined {
  const spelled = withFullMonth(text);
  for (const format of formats) {
    const day = DateTime.fromFormat(spelled, format, { zone: 'utc', locale: LOCALE });
    if (day.isValid && day.year >= MIN_YEAR) return day;
  }
  return undefined;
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

/** Undefined if the offset is out of range, or follows a zone other than UTC. */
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

function timeOn({ year, month, day }: DateTime, clock: Clock | undefined, offsetMinutes: number | undefined) {
  const { hour = 0, minute = 0, second = 0 } = clock ?? {};
  const zone = offsetMinutes === undefined ? 'system' : FixedOffsetZone.instance(offsetMinutes);
  return dateTimeOf({ year, month, day, hour, minute, second }, zone);
}

/** From one midnight to the next, since not every day has 24 hours. Undefined for a day that the zone skipped. */
export function spanOfDays(first: DateTime, unit: 'day' | 'month', offsetMinutes?: number): TimeSpan | undefined {
  const start = timeOn(first, undefined, offsetMinutes)?.toMillis();
  const next = timeOn(first.plus({ [unit]: 1 }), undefined, offsetMinutes)?.toMillis();
  return start !== undefined && next !== undefined && next > start ? { start, end: next - 1 } : undefined;
}

function spanOf(text: string, clock: Clock | undefined, offsetMinutes: number | undefined): TimeSpan | undefined {
  const day = parseDay(text, DAY_FORMATS);
  if (clock === undefined) {
    const first = day ?? parseDay(text, MONTH_FORMATS);
    return first && spanOfDays(first, day ? 'day' : 'month', offsetMinutes);
  }
  const time = day && timeOn(day, clock, offsetMinutes);
  // Refuse a time that a daylight-saving change skipped, which `dateTimeOf` has moved forward.
  if (time?.hour !== clock.hour || time.minute !== clock.minute) return undefined;
  const start = time.toMillis() + clock.millisecond;
  return { start, end: start + clock.lengthMs - 1 };
}

/**
 * Accepts ISO 8601, the mail and ctime formats, and month names, as in `31 Mar 2026 5pm` or `March 2026`. With no zone
 * in the text and no `defaultOffsetMinutes`, the time is local.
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
