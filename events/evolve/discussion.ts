// Applies comments and requests for review. The rules need to know only which threads are open, and not their texts.
import type { Occasion } from '../log/machine.js';
import { changes, openThreadCounts, openThreads, threadStarts } from '../model/tables.js';
import { discussionClock, threadTips } from '../model/team-tables.js';
import type { EventOf } from '../project-events.js';
import type { Draft } from '../state/store.js';

/**
 * A thread is open unless its latest comment resolves it. Whatever the clocks say, a comment is later than those that
 * its site had.
 */
export function evolveThreads(draft: Draft, event: EventOf<'CommentAdded'>, { id, time }: Occasion): void {
  const { change, replyTo, resolves } = event;
  const first = threadStarts.get(draft, change, replyTo) ?? id;
  threadStarts.set(draft, [change, id], first);
  const clock = discussionClock.get(draft, change) ?? 0;
  const order = event.order ?? Math.max(time, clock + 1);
  discussionClock.set(draft, [change], Math.max(clock, order));
  const tip = threadTips.get(draft, change, first);
  if (tip !== undefined && (tip.order > order || (tip.order === order && tip.id > id))) return;
  threadTips.set(draft, [change, first], { order, id });
  const wasOpen = openThreads.get(draft, change, first) === true;
  if (wasOpen !== resolves) return;
  openThreads.set(draft, [change, first], resolves ? undefined : true);
  openThreadCounts.set(draft, [change], (openThreadCounts.get(draft, change) ?? 0) + (resolves ? -1 : 1));
}

export function evolveRequests(draft: Draft, event: EventOf<'ReviewRequested'>, { actor, n }: Occasion): void {
  const change = changes.need(draft, event.change);
  const others = (change.requests ?? []).filter(({ account }) => account !== event.reviewer);
  const added = event.type === 'ReviewRequested' ? [{ account: event.reviewer, by: actor, record: n }] : [];
  changes.set(draft, [change.id], { ...change, requests: [...others, ...added] });
}
