// Keeps the index of where changes were made, by which they are named.
import type { ChangeId } from '../ids.js';
import { changes } from '../model/tables.js';
import { type Home, homes, localChanges, namedChanges } from '../model/team-tables.js';
import type { Receipt, SignedReceipt } from '../model/types.js';
import type { Draft } from '../state/store.js';
import { memberOf } from '../team/sites.js';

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

/** Only a site of the team is believed about another site's change. */
export function noteOrigin(draft: Draft, id: ChangeId, receipts: readonly SignedReceipt[]): void {
  const row = changes.get(draft, id);
  if (homes.get(draft, id) !== undefined || (row !== undefined && row.source !== 'received')) return;
  const { site, origin } = receipts.map(({ text }): Receipt => JSON.parse(text)).find((each) => each.origin) ?? {};
  if (site === undefined || origin === undefined) return;
  const isMember = memberOf(draft, site) !== undefined;
  const named = { site: (isMember && origin.site) || site, number: origin.number };
  setHome(draft, id, {
    site,
    change: origin.change,
    named,
    takeovers: 0,
    heard: null,
    isPartial: false,
    hasLanded: false,
  });
  const isKnown = localChanges.get(draft, origin.change) ?? changes.get(draft, origin.change);
  if (isMember && !isKnown) localChanges.set(draft, [origin.change], id);
}
