// Keeps the index of where changes were made, by which they are named.
import type { ChangeId } from '../ids.js';
import { changes } from '../model/tables.js';
import { arrivedChanges, type Home, homes, namedChanges } from '../model/team-tables.js';
import { isOpenState, type Receipt, type SignedReceipt } from '../model/types.js';
import type { PublicKey } from '../signing.js';
import type { Draft } from '../state/store.js';
import { memberOf } from '../team/sites.js';
import { closeChange } from './change-rows.js';

export function setHome(draft: Draft, id: ChangeId, home: Home): void {
  const { site, number } = home.named;
  if (homes.get(draft, id) === undefined)
    namedChanges.set(draft, [site, number], [...(namedChanges.get(draft, site, number) ?? []), id]);
  homes.set(draft, [id], home);
}

export const originOf = ({ site, change, named }: Home): Receipt['origin'] => ({
  change,
  number: named.number,
  ...(named.site !== site && { site: named.site }),
});

/** After a take-over both copies may land as one change set. The proposal of the second is then over. */
function closeTwin(draft: Draft, id: ChangeId, site: PublicKey): void {
  const twin = changes.get(draft, id);
  if (twin?.source === 'proposed' && isOpenState(twin.state) && homes.need(draft, id).site === site)
    closeChange(draft, { ...twin, state: 'abandoned' });
}

/** Only a site of the team is believed about another site's change. */
export function noteOrigin(draft: Draft, id: ChangeId, receipts: readonly SignedReceipt[]): void {
  for (const { site, origin } of receipts.map(({ text }): Receipt => JSON.parse(text))) {
    if (origin === undefined) continue;
    arrivedChanges.set(draft, [origin.change, site], id);
    if (origin.change !== id) closeTwin(draft, origin.change, site);
    const row = changes.get(draft, id);
    if (homes.get(draft, id) !== undefined || (row !== undefined && row.source !== 'received')) continue;
    const named = { site: (memberOf(draft, site) && origin.site) || site, number: origin.number };
    setHome(draft, id, {
      site,
      change: origin.change,
      named,
      takeovers: 0,
      heard: null,
      isPartial: false,
      hasLanded: false,
    });
  }
}
