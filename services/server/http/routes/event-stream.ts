// A project's events as they happen, as server-sent events. The id is the record's number, so a reader can resume.
import { once } from 'node:events';
import type { Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import { z } from 'zod';
import { Problem } from '../../../../events/problem.js';
import { type EventView, eventsOf } from '../../../audit/events.js';
import { callerOf, visibleProject } from '../../site/access.js';
import { chronicleOf } from '../../site/in-process.js';
import type { ProjectLog, Site } from '../../site/site.js';
import { checked, type Env } from '../http.js';
import type { Opened } from '../views/view.js';

const HEARTBEAT_MS = 15_000;
const RECORDS_PER_READ = 100;

export const streamQuery = z.object({ after: z.coerce.number().int().min(0).optional() });

export interface RecordNews {
  readonly v: 1;
  readonly project: string;
  readonly record: number;
  readonly events: readonly EventView[];
}

/** The next few records after one. */
export async function newsAfter(opened: Opened, after: number): Promise<RecordNews[]> {
  const last = Math.min(opened.log.size, after + RECORDS_PER_READ);
  const byRecord = new Map<number, EventView[]>();
  for (let record = after + 1; record <= last; record++) byRecord.set(record, []);
  for await (const event of eventsOf(chronicleOf(opened), { first: after + 1, last }))
    byRecord.get(event.record)?.push(event);
  return [...byRecord].map(([record, events]) => ({ v: 1, project: opened.entry.label, record, events }));
}

/** Returns when the log has more than `size` records, after a heartbeat's time, or on the signal. */
export async function growth(log: ProjectLog, size: number, stop: AbortSignal): Promise<void> {
  if (log.size > size || stop.aborted) return;
  const waiting = new AbortController();
  const end = () => waiting.abort();
  const timer = setTimeout(end, HEARTBEAT_MS);
  stop.addEventListener('abort', end);
  await once(log.journal, 'moved', { signal: waiting.signal }).catch(() => undefined);
  clearTimeout(timer);
  stop.removeEventListener('abort', end);
}

export async function eventStream(site: Site, c: Context<Env>): Promise<Response> {
  // Asked anew each round, so that a revoked key or a lost role ends the stream.
  const open = async (): Promise<Opened> => ({
    site,
    ...(await visibleProject(site, await callerOf(site, c.req.header('authorization')), c.req.param('project') ?? '')),
  });
  const { size } = (await open()).log;
  let { after = size } = checked(streamQuery, { after: c.req.header('last-event-id') ?? c.req.query('after') });
  if (after > size)
    throw new Problem(`the log has only ${size} records`, 'It may have been restored. Start again from 0.');
  const gone = new AbortController();
  c.env.outgoing.once('close', () => gone.abort());
  return streamSSE(c, async (stream) => {
    try {
      while (!gone.signal.aborted && !c.env.outgoing.closed) {
        const opened = await open();
        await stream.write(': alive\n\n');
        for (const news of await newsAfter(opened, after)) {
          await stream.writeSSE({ id: String(news.record), data: JSON.stringify(news) });
          after = news.record;
        }
        await growth(opened.log, after, gone.signal);
      }
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      await stream.writeSSE({ event: 'error', data: JSON.stringify({ error: error.message, hints: error.hints }) });
    }
  });
}
