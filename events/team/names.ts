// The name that a change has at every site of a team: SITE/NUMBER.
import { derivedUuid } from '../derived-uuid.js';
import type { BranchId, ChangeId } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import { type Branch, branches, type Change, changeNumbers, changes } from '../model/tables.js';
import { type Home, homes, namedChanges, team } from '../model/team-tables.js';
import { TRUNK } from '../model/types.js';
import type { State } from '../state/store.js';
import { ownSite, siteNamed, siteNameOf } from './sites.js';

/** Undefined for a change set whose receipts do not say where it was made, and for another site's branch. */
export function homeOf(state: State, change: Change): Home | undefined {
  const known = homes.get(state, change.id);
  if (known !== undefined) return known;
  if (change.source === 'received' || (change.creator === SITE_ACTOR && change.developer === null)) return undefined;
  const site = ownSite(state);
  const named = { site, number: change.number };
  // Every site has a branch under the same id, and several may propose to end it.
  const id = change.child === null ? change.id : derivedUuid<ChangeId>('ending', change.child, site);
  return { site, change: id, named, takeovers: 0, heard: null, isPartial: false, hasLanded: false };
}

/** The branch that a proposal would end. */
export const branchEndedBy = (state: State, { uuid }: Pick<Change, 'uuid'>): Branch | undefined =>
  branches.get(state, uuid as BranchId);

/** As in `pune/41`. Null outside a team, and for a change from a site that is not in it. */
export function teamNameOf(state: State, change: Change): string | null {
  const named = team.get(state) && homeOf(state, change)?.named;
  const site = named && siteNameOf(state, named.site);
  return named && site ? `${site}/${named.number}` : null;
}

function numberedHere(state: State, number: number, branch = TRUNK): ChangeId[] {
  const below = branches.need(state, branch).children.flatMap((child) => numberedHere(state, number, child));
  const own = changeNumbers.get(state, branch, number);
  return own === undefined ? below : [own, ...below];
}

/** The changes of any branch that have this name. */
export function changesNamed(state: State, siteName: string, number: number): Change[] {
  const site = siteNamed(state, siteName);
  if (site === undefined) return [];
  const own = site === ownSite(state) ? numberedHere(state, number) : [];
  return [...new Set([...own, ...(namedChanges.get(state, site, number) ?? []).toReversed()])]
    .map((id) => changes.need(state, id))
    .filter((change) => {
      const named = homeOf(state, change)?.named;
      return !change.removed && named?.site === site && named.number === number;
    });
}
