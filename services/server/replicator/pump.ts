// Transfers all new items in one direction between two ends of a link. Either end may be the remote one.
import type { Hash } from '../../../events/hash.js';
import { Problem } from '../../../events/problem.js';
import type { End, Page, Position, ResultOf } from '../../../protocols/replication/messages.js';
import { sizeOf } from './outlet.js';

export interface Receiver extends End {
  /** Only this site's own end has it. It stores a page's own pieces, and returns the blobs that are still wanted. */
  readonly prepare?: (page: Page) => Promise<readonly Hash[]>;
}

interface Transfer {
  readonly from: End;
  readonly to: Receiver;
  readonly page: Page;
  readonly full: boolean;
}

async function transfer({ from, to, page, full }: Transfer, wanted: readonly Hash[], whole: boolean): Promise<void> {
  for (let want = wanted; want.length > 0; ) {
    const stretch = { after: page.after, upTo: sizeOf(page.checkpoint), full };
    const { pieces, covered } = await from.contents({ ...stretch, want, whole });
    await to.store({ pieces });
    want = want.slice(Math.max(1, covered));
  }
}

async function deliver(what: Transfer): Promise<ResultOf<'take'>> {
  const { to, page } = what;
  let answer = await to.take({ page });
  for (const whole of [false, true]) {
    if (answer.want.length === 0) return answer;
    await transfer(what, answer.want, whole);
    answer = await to.take({ page: { ...page, pieces: [] } });
  }
  if (answer.want.length === 0) return answer;
  throw new Problem('some contents that were offered did not come', 'Check the sending site: aegis audit verify');
}

/** Where the receiver will stand once it has taken a page. */
const positionAfter = (position: Position, { checkpoint }: Page): Position => ({
  ...position,
  at: checkpoint,
  held: sizeOf(checkpoint) >= sizeOf(position.held) ? checkpoint : position.held,
});

async function fetchContents(what: Transfer): Promise<void> {
  await transfer(what, (await what.to.prepare?.(what.page)) ?? [], false);
}

/** Gets the page after a position, with its contents. A failure is ignored, since the ordinary way then meets it. */
async function fetchAhead(from: End, to: Receiver, position: Position): Promise<Page | undefined> {
  try {
    const page = await from.offer({ position, full: false });
    await fetchContents({ from, to, page, full: false });
    return page;
  } catch {
    return undefined;
  }
}

/** `first` is a page that was already received. `moved` in the result says whether anything was transferred. */
export async function pump(
  from: End,
  to: Receiver,
  start: Position,
  first?: Page,
): Promise<{ position: Position; moved: boolean }> {
  let position = start;
  let moved = false;
  let full = false;
  let next = first;
  for (;;) {
    const page: Page = next ?? (await from.offer({ position, full }));
    if (page.proof !== null && page.checkpoint === position.at && !position.broken) return { position, moved };
    const expected = positionAfter(position, page);
    // The sender prepares the next page while this one is judged. It has one page on offer at a time.
    const looksAhead: boolean = to.prepare !== undefined && page.more && !position.broken;
    if (looksAhead && (page !== next || page === first)) await fetchContents({ from, to, page, full });
    const ahead: Promise<Page | undefined> | undefined = looksAhead ? fetchAhead(from, to, expected) : undefined;
    const answer: ResultOf<'take'> = await deliver({ from, to, page, full }).finally(() => ahead);
    if (answer.lacking && full)
      throw new Problem('a change set was offered and not sent', 'Check that both sites run the same version.');
    position = answer.position;
    full = answer.lacking;
    next = position.at === expected.at && position.held === expected.held ? await ahead : undefined;
    moved ||= page.items.length + page.records.length > 0;
    if (page.proof === null || position.broken) return { position, moved };
    if (!page.more && position.at === page.checkpoint) return { position, moved };
  }
}
