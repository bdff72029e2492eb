// A project's new records, in the form that the event stream and webhooks send.

import { once } from 'node:events';
import { EventFilter } from '../../../events/way-out/events.js';
import type { EventView } from '../../audit/events.js';
import { eventsOf, type Filter } from '../../audit/events.js';
import type { Judged } from '../../reader/way-out.js';
import { eventLogOf } from './opened.js';
import type { Opened, ProjectLog } from './site.js';

const HEARTBEAT_MS = 15_000;

const RECORDS_PER_READ = 100;

export interface RecordNews {
  readonly v: 1;
  readonly project: string;
  readonly record: number;
  readonly events: readonly EventView[];
}

/** Returns the next batch of records after `after`. */
export async function newsAfter(
  opened: Opened,
  after: number,
  { size = opened.log.size, censor }: Pick<Filter, 'censor'> & { size?: number } = {},
): Promise<RecordNews[]> {
  const last = Math.min(size, after + RECORDS_PER_READ);
  const byRecord = new Map<number, EventView[]>();
  for (let record = after + 1; record <= last; record++) byRecord.set(record, []);
  for await (const event of eventsOf(eventLogOf(opened), { first: after + 1, last, censor }))
    byRecord.get(event.record)?.push(event);
  return [...byRecord].map(([record, events]) => ({ v: 1, project: opened.entry.label, record, events }));
}

/** Like `newsAfter`, without what must stay at this site. A record may be left with no events. */
export function leavingNewsAfter(opened: Opened, judged: Judged, after: number): Promise<RecordNews[]> {
  const filter = new EventFilter(judged);
  return newsAfter(opened, after, { size: judged.position, censor: (event, record) => filter.leaving(event, record) });
}

/** Resolves when the log has more than `size` records, the heartbeat interval passes, or `stop` is aborted. */
export async function waitForGrowth(log: ProjectLog, size: number, stop: AbortSignal): Promise<void> {
  if (log.size > size || stop.aborted) return;
  const waiting = new AbortController();
  const end = () => waiting.abort();
  const timer = setTimeout(end, HEARTBEAT_MS);
  stop.addEventListener('abort', end);
  await once(log.journal, 'moved', { signal: waiting.signal }).catch(() => undefined);
  clearTimeout(timer);
  stop.removeEventListener('abort', end);
}
