// Builds dates from their fields. JavaScript's Date rolls 31 February over to 3 March, so Luxon validates them.
import { DateTime, type Zone } from 'luxon';

/** The month counts from 1. */
export type DateFields = Readonly<Record<'year' | 'month' | 'day' | 'hour' | 'minute' | 'second', number>>;

/** Dates are always in English. Naming the locale also saves the time that it takes to look up the system's. */
export const LOCALE = 'en-US';

/**
 * Returns undefined for an invalid date or time. At a daylight-saving change, an ambiguous time gives the first
 * occurrence, and a skipped time moves forward by the length of the gap.
 */
export function dateTimeOf(fields: DateFields, zone: Zone | 'utc' | 'system'): DateTime | undefined {
  // Luxon throws for NaN, and treats 24:00 as the next midnight.
  if (!Object.values(fields).every(Number.isInteger) || fields.hour === 24) return undefined;
  const time = DateTime.fromObject(fields, { zone, locale: LOCALE });
  return time.isValid ? DateTime.min(time, ...time.getPossibleOffsets()) : undefined;
}
