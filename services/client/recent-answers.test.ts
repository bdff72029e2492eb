import { afterEach, expect, test, vi } from 'vitest';
import { endEpoch } from '../platform/epoch.js';
import type { Connection } from './connection.js';
import { RecentAnswers } from './recent-answers.js';

afterEach(() => vi.useRealTimers());

/** Each request is answered when the test says, with the log's position ahead. */
function site() {
  const open: { answer(position: number): void; fail(): void }[] = [];
  const withAhead = () =>
    new Promise((resolve, reject) =>
      open.push({
        answer: (result) => resolve({ answer: null, ahead: [{ name: 'position', args: {}, result }] }),
        fail: () => reject(new Error('lost')),
      }),
    );
  const recent = new RecentAnswers({ withAhead } as unknown as Connection);
  const begin = (writes = false) => {
    const asked = recent.ask('', {}, { change: '-', writes }).catch(() => {});
    const request = open.at(-1);
    return (position?: number) => {
      if (position === undefined) request?.fail();
      else request?.answer(position);
      return asked;
    };
  };
  return { begin, position: () => recent.get('position', {}) };
}

test('an answer lasts until its epoch ends, or for a second', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  const { begin, position } = site();
  await begin()(1);
  expect(position()).toBe(1);
  endEpoch();
  expect(position()).toBeUndefined();
  await begin(true)(2);
  expect(position()).toBe(2);
  vi.advanceTimersByTime(1000);
  expect(position()).toBeUndefined();
});

test('a write whose answer is lost leaves nothing known', async () => {
  const { begin, position } = site();
  await begin()(1);
  await begin(true)();
  expect(position()).toBeUndefined();
});

test('an answer that a write has overtaken is not kept', async () => {
  const { begin, position } = site();
  const slowRead = begin();
  await begin(true)(2);
  await slowRead(1);
  expect(position()).toBe(2);
  const slowWrite = begin(true);
  await begin(true)(4);
  await slowWrite(3);
  expect(position()).toBeUndefined();
});
