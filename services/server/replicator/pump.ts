// Transfers all new items in one direction between two ends of a link. Either end may be the remote one.
import { Problem } from '../../../events/problem.js';
import type { End, Page, Position, ResultOf } from '../../../protocols/replication/messages.js';
import { sizeOf } from './outlet.js';

async function deliver(from: End, to: End, page: Page, full: boolean): Promise<ResultOf<'take'>> {
  const stretch = { after: page.after, upTo: sizeOf(page.checkpoint), full };
  let answer = await to.take({ page });
  for (const whole of [false, true]) {
    if (answer.want.length === 0) return answer;
    let { want } = answer;
    while (want.length > 0) {
      const { pieces, covered } = await from.contents({ ...stretch, want, whole });
      await to.store({ pieces });
      want = want.slice(Math.max(1, covered));
    }
    answer = await to.take({ page: { ...page, pieces: [] } });
  }
  if (answer.want.length === 0) return answer;
  throw new Problem('some contents that were offered did not come', 'Check the sending site: aegis audit verify');
}

/** `first` is a page that was already received. `moved` in the result says whether anything was transferred. */
export async function pump(
  from: End,
  to: End,
  start: Position,
  first?: Page,
): Promise<{ position: Position; moved: boolean }> {
  let position = start;
  let moved = false;
  let full = false;
  for (let page = first; ; page = undefined) {
    page ??= await from.offer({ position, full });
    if (page.proof !== null && page.checkpoint === position.at && !position.broken) return { position, moved };
    const answer = await deliver(from, to, page, full);
    if (answer.lacking && full)
      throw new Problem('a change set was offered and not sent', 'Check that both sites run the same version.');
    position = answer.position;
    full = answer.lacking;
    moved ||= page.items.length + page.records.length > 0;
    if (page.proof === null || position.broken) return { position, moved };
    if (!page.more && position.at === page.checkpoint) return { position, moved };
  }
}
