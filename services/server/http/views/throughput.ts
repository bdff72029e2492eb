// Counts completed changes by the hours, days, weeks, months or years of the reader's calendar.
import { DateTime } from 'luxon';
import type { Statistics } from '../../../../protocols/api/web-views.js';
import { LOCALE } from '../../../../protocols/time/calendar.js';

const BARS = 30;
const PERIODS = ['hour', 'day', 'week', 'month', 'year'] as const;

/** The periods end with the latest change, so that an old project's chart is not empty. An unknown zone means UTC. */
export function throughput(times: readonly number[], zone = 'utc'): Pick<Statistics, 'period' | 'completed'> {
  if (times.length === 0) return { period: 'day', completed: [] };
  const first = times.reduce((a, b) => Math.min(a, b));
  const latest = times.reduce((a, b) => Math.max(a, b));
  const utc = DateTime.fromMillis(latest, { zone: 'utc', locale: LOCALE });
  const last = utc.setZone(zone).isValid ? utc.setZone(zone) : utc;
  const startOf = (period: Statistics['period'], bar: number): number =>
    last
      .minus({ [period]: BARS - 1 - bar })
      .startOf(period)
      .toMillis();
  const period = PERIODS.find((each) => startOf(each, 0) <= first) ?? 'year';
  const starts = Array.from({ length: BARS }, (_, bar) => startOf(period, bar));
  const completed = starts.map((start, bar) => ({
    start,
    count: times.filter((time) => time >= start && time < (starts[bar + 1] ?? Number.POSITIVE_INFINITY)).length,
  }));
  return { period, completed };
}
