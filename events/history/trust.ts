// Whose receipts this site believes, and which change sets an administrator has accepted.
import type { Hash } from '../hash.js';
import { identity } from '../log/rows.js';
import { type Acceptance, acceptanceOfAll, acceptanceOfOne } from '../model/grounds.js';
import { receiptsFor } from '../model/lookups.js';
import { formerSites } from '../model/replication-tables.js';
import { trustedSites } from '../model/tables.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';

/** A site's own receipts come back to it after a restore or a promotion. */
export const isOwnSite = (state: State, site: PublicKey): boolean =>
  site === identity.get(state)?.site || formerSites.get(state, site) === true;

export const isTrusted = (state: State, site: PublicKey): boolean =>
  trustedSites.get(state, site) !== undefined || isOwnSite(state, site);

/** The administrator's act that lets a change set in, whatever its evidence lacks. */
export function acceptanceOf(state: State, changeSet: Hash | null): Acceptance | undefined {
  const own = acceptanceOfOne.get(state, changeSet);
  const all = acceptanceOfAll.get(state);
  if (own !== undefined || all === undefined) return own;
  const then = state.at(all.seenAt);
  return receiptsFor(then, changeSet).some(({ site }) => isTrusted(then, site)) ? all : undefined;
}
