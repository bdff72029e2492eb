// Converts --since and --until to a range of records.

import { recordAtTime } from '../../../events/log/rows.js';
import { readTypedTime } from '../../../protocols/time/typed-time.js';
import type { AskedPeriod } from '../../audit/events.js';
import type { Invocation } from '../../command/invocation.js';
import { pointOf } from '../../command/moment.js';
import { readerAt } from '../../reader/queries/index.js';
import type { Source } from './audit-source.js';

/** A time includes its whole day, minute or second, at either end. A delta or record given as --since is excluded. */
export async function periodOf(
  call: Invocation<'SINCE' | 'UNTIL'>,
  { history, project }: Source,
): Promise<AskedPeriod> {
  const { state, size } = history;
  const since = call.value('SINCE');
  const until = call.value(call.choice('UNTIL', 'AT') ?? 'UNTIL');
  const start = since === undefined ? { record: 0 } : await pointOf(project, since);
  const end = until === undefined ? { record: size } : await pointOf(project, until);
  const first =
    1 + ('span' in start ? recordAtTime(state, size, start.span.start - 1) : readerAt(history, start).position);
  const last = 'span' in end ? recordAtTime(state, size, end.span.end) : readerAt(history, end).position;
  const fromMs = 'span' in start ? start.span.start : undefined;
  const untilMs = 'span' in end ? end.span.end : undefined;
  const backwards = fromMs !== undefined && untilMs !== undefined && fromMs > untilMs;
  if (backwards || first > last + 1) throw call.misuse('the period ends before it starts');
  // Warn if a delta's name looks like a date, since the period would otherwise be silently different.
  for (const [text = '', point] of [
    [since, start],
    [until, end],
  ] as const) {
    if ('isName' in point && readTypedTime(text))
      call.say(`${JSON.stringify(text)} is read as a delta's name. For the time, write time: before it.`);
  }
  return { first, last, fromMs, untilMs, asked: { since: since ?? null, until: until ?? null } };
}
