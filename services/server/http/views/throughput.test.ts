import { expect, test } from 'vitest';
import { throughput } from './throughput.js';

const bars = (times: string[], zone?: string) => {
  const { period, completed } = throughput(times.map(Date.parse), zone);
  return [
    period,
    ...completed.flatMap(({ start, count }) => (count ? `${new Date(start).toISOString()} ${count}` : [])),
  ];
};

test('a year runs from New Year to New Year', () => {
  expect(bars(['2010-01-01T00:00Z', '2010-12-31T23:59Z', '2023-01-01T01:00Z'])).toEqual([
    'year',
    '2010-01-01T00:00:00.000Z 2',
    '2023-01-01T00:00:00.000Z 1',
  ]);
});

test("months and days are those of the reader's zone", () => {
  expect(bars(['2025-02-28T23:30Z', '2026-03-31T12:00Z'], 'Europe/Berlin')).toEqual([
    'month',
    '2025-02-28T23:00:00.000Z 1',
    '2026-02-28T23:00:00.000Z 1',
  ]);
  expect(bars(['2026-03-01T23:30Z', '2026-03-09T12:00Z'], 'No/Where')).toEqual([
    'day',
    '2026-03-01T00:00:00.000Z 1',
    '2026-03-09T00:00:00.000Z 1',
  ]);
});
