// A project's events as they happen, as server-sent events. The id is the record's number, so a reader can resume.

import type { Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import { z } from 'zod';
import { Problem } from '../../../../events/problem.js';
import { callerOf, visibleProject } from '../../site/access.js';
import { newsAfter, waitForGrowth } from '../../site/record-news.js';
import type { Opened, SiteIdentity, SiteLogs } from '../../site/site.js';
import { checked } from '../bodies.js';
import type { Env } from '../env.js';
import { projectInPath } from '../project-in-path.js';

export const streamQuery = z.object({ after: z.coerce.number().int().min(0).optional() });

export async function eventStream(site: SiteIdentity & SiteLogs, c: Context<Env>): Promise<Response> {
  // Re-check access on every iteration, so that a revoked key or a lost role ends the stream.
  const open = async (): Promise<Opened> =>
    visibleProject(site, await callerOf(site, c.req.header('authorization')), projectInPath(c));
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
        await waitForGrowth(opened.log, after, gone.signal);
      }
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      await stream.writeSSE({ event: 'error', data: JSON.stringify({ error: error.message, hints: error.hints }) });
    }
  });
}
