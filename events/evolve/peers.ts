// Applies events about promised trust, accepted restores and promotions.

import type { Occasion } from '../log/machine.js';
import { identity } from '../log/rows.js';
import { acceptedBreaks, formerSites, lastRedeemed, promisedTrust } from '../model/replication-tables.js';
import type { PeerEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';

export function evolvePeers(draft: Draft, event: PeerEvent, { actor, key, n }: Occasion): void {
  if (event.type === 'TrustPromised') promisedTrust.set(draft, [event.invitation], { by: actor, key, record: n });
  if (event.type === 'TrustRedeemed') {
    lastRedeemed.set(draft, [], promisedTrust.need(draft, event.invitation).by);
    promisedTrust.set(draft, [event.invitation], undefined);
  }
  if (event.type === 'RestoreAccepted') acceptedBreaks.set(draft, [event.site, event.offered], true);
  if (event.type !== 'MirrorPromoted') return;
  const before = identity.need(draft);
  formerSites.set(draft, [before.site], true);
  identity.set(draft, [], { ...before, site: event.site });
}
