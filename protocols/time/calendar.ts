// Dates by their fields. JavaScript's own Date takes 31 February for 3 March.

/** The month counts from 1. */
export type DateFields = readonly [
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
];

/** The time in UTC, or undefined if the calendar or the clock has no such reading. */
export function utcTimeOf(fields: DateFields): number | undefined {
  const [year, month, ...rest] = fields;
  const date = new Date(Date.UTC(year, month - 1, ...rest));
  const read = [
    date.getUTCFullYear(),
    date.getUTCMonth() + 1,
    date.getUTCDate(),
    date.getUTCHours(),
    date.getUTCMinutes(),
    date.getUTCSeconds(),
  ];
  return read.every((value, index) => value === fields[index]) ? date.getTime() : undefined;
}

/** Fields that overflow carry over, and a reading that the clocks skipped gives the one after the skip. */
export const localTimeOf = ([year, month, ...rest]: DateFields): number => new Date(year, month - 1, ...rest).getTime();
