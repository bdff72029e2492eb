// Dates by their fields. JavaScript's own Date takes 31 February for 3 March, so Luxon checks them.
import { DateTime, type Zone } from 'luxon';

/** The month counts from 1. */
export type DateFields = Readonly<Record<'year' | 'month' | 'day' | 'hour' | 'minute' | 'second', number>>;

/** Dates are always in English. Naming the locale also saves the time that it takes to look up the system's. */
export const LOCALE = 'en-US';

/**
 * Undefined if the calendar or the clock has no such reading. Where the clocks changed, a reading that came twice
 * gives the first, and one that was skipped moves forward by the length of the skip.
 */
export function dateTimeOf(fields: DateFields, zone: Zone | 'utc' | 'system'): DateTime | undefined {
  // Luxon throws for NaN, and takes 24:00 for the next midnight.
  if (!Object.values(fields).every(Number.isInteger) || fields.hour === 24) return undefined;
  const time = DateTime.fromObject(fields, { zone, locale: LOCALE });
  return time.isValid ? DateTime.min(time, ...time.getPossibleOffsets()) : undefined;
}
