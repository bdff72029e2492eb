// Whether pages can cross a link now.
import type { Link } from '../../../events/site/peers.js';
import type { Dialler } from './dialler.js';
import type { LocalEnd } from './local-end.js';

/** A connecting peer still counts as connected for this long between two requests. */
export const BETWEEN_REQUESTS_MS = 3000;

export interface Reach {
  readonly reachable: boolean;
  /** When it was last in reach. Null if that is not known. */
  readonly heardAt: number | null;
}

const lastSeen = new WeakMap<LocalEnd, number>();

/** Unlike the `reachable` of a peer's view, this is false for a link that answers but is paused or failing. */
export function reachOf(link: Link, end: LocalEnd, dialler: Dialler | undefined): Reach {
  const now = Date.now();
  const isCalling = end.openRequests > 0 || now - (end.heardAt ?? 0) < BETWEEN_REQUESTS_MS;
  const isConnected = link.address === null ? isCalling : dialler?.remote.heardAt !== undefined;
  const reachable = isConnected && !link.paused && link.broken === null && end.trouble === undefined;
  if (reachable) lastSeen.set(end, link.address === null && end.openRequests === 0 ? (end.heardAt ?? now) : now);
  return { reachable, heardAt: lastSeen.get(end) ?? (link.position === null ? null : link.time) };
}
