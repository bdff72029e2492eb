// Sends one webhook request, signed according to the Standard Webhooks specification.

import { createHmac } from 'node:crypto';
import type { LogId, Uuid } from '../../../events/ids.js';
import { messageOf } from '../../../events/problem.js';
import { oneLine } from '../../audit/names.js';
import type { RecordNews } from '../site/record-news.js';

const TIMEOUT_MS = 10_000;
export const SECRET_PREFIX = 'whsec_';

export interface Hook {
  readonly id: Uuid;
  readonly project: LogId;
  readonly url: string;
  readonly secret: string;
  /** The event types to post. If empty, every record is posted. */
  readonly kinds: readonly string[];
  /** The last record that was delivered or skipped. */
  readonly position: number;
}

/** A one-line summary for chat. It omits free text, which a chat service would parse as markup and mentions. */
function lineOf({ project, events }: RecordNews): string {
  const types = [...new Set(events.map(({ type }) => type.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase()))];
  return oneLine(
    `${events.find(({ subject }) => subject)?.subject ?? project}: ${types.join(', ')}, by ${events[0]?.actor}`,
  );
}

/** Returns a description of the failure, or undefined on success. */
export async function deliver(hook: Hook, news: RecordNews, stop: AbortSignal): Promise<string | undefined> {
  const body = JSON.stringify({ ...news, text: lineOf(news) });
  // The id includes the record's time, since a restored log reuses record numbers.
  const id = `${hook.id}-${news.record}-${Date.parse(news.events[0]?.time ?? '')}`;
  const time = String(Math.floor(Date.now() / 1000));
  const key = Buffer.from(hook.secret.slice(SECRET_PREFIX.length), 'base64');
  const signature = createHmac('sha256', key).update(`${id}.${time}.${body}`).digest('base64');
  const cut = new AbortController();
  const end = () => cut.abort(new Error('no answer'));
  const timer = setTimeout(end, TIMEOUT_MS);
  stop.addEventListener('abort', end);
  try {
    const response = await fetch(hook.url, {
      method: 'POST',
      body,
      redirect: 'manual',
      signal: cut.signal,
      headers: {
        'content-type': 'application/json',
        'webhook-id': id,
        'webhook-timestamp': time,
        'webhook-signature': `v1,${signature}`,
      },
    });
    await response.body?.cancel();
    return response.ok ? undefined : `it answered ${response.status}`;
  } catch (error) {
    return `it cannot be reached: ${messageOf(error instanceof Error ? (error.cause ?? error) : error)}`;
  } finally {
    clearTimeout(timer);
    stop.removeEventListener('abort', end);
  }
}
