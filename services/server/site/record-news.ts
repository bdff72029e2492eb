// A project's new records, in the form that the event stream and webhooks send.
import { once } from 'node:events';
import type { EventView } from '../../audit/events.js';
import { eventsOf } from '../../audit/events.js';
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
export async function newsAfter(opened: Opened, after: number): Promise<RecordNews[]> {
  const last = Math.min(opened.log.size, after + RECORDS_PER_READ);
  const byRecord = new Map<number, EventView[]>();
  for (let record = after + 1; record <= last; record++) byRecord.set(record, []);
  for await (const event of eventsOf(eventLogOf(opened), { first: after + 1, last }))
    byRecord.get(event.record)?.push(event);
  return [...byRecord].map(([record, events]) => ({ v: 1, project: opened.entry.label, record, events }));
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
