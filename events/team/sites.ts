// The sites of a project's team, and this site's place among them.
import { identity } from '../log/rows.js';
import { type Member, team } from '../model/team-tables.js';
import type { PublicKey } from '../signing.js';
import type { State } from '../state/store.js';

/** It goes before the slash in a change's name, and after the at sign in a person's. */
export const SITE_NAME = /^[\p{L}\p{N}][\p{L}\p{N}_.-]{0,62}$/u;

export const ownSite = (state: State): PublicKey => identity.need(state).site;

export const memberOf = (state: State, site: PublicKey | undefined): Member | undefined =>
  team.get(state)?.members.find((member) => member.site === site);

export const isActiveMember = (state: State, site: PublicKey | undefined): boolean =>
  memberOf(state, site)?.dismissed === false;

/** False for a promoted mirror, which has the team's rows under a key that the team does not know. */
export const isInTeam = (state: State): boolean =>
  team.get(state) !== undefined && isActiveMember(state, ownSite(state));

export const isSteward = (state: State): boolean => isInTeam(state) && team.need(state).steward.site === ownSite(state);

export const isFollower = (state: State): boolean => isInTeam(state) && !isSteward(state);

export const sameSiteName = (left: string, right: string): boolean => left.toLowerCase() === right.toLowerCase();

/** Two sites may have joined under one name while apart. The one with the lower key keeps it. */
export function siteNameOf(state: State, site: PublicKey): string | undefined {
  const name = memberOf(state, site)?.name;
  if (name === undefined) return undefined;
  const isShared = team.need(state).members.some((other) => other.site < site && sameSiteName(other.name, name));
  return isShared ? `${name}-${site.slice(0, 6)}` : name;
}

export const siteNamed = (state: State, name: string): PublicKey | undefined =>
  team.get(state)?.members.find(({ site }) => sameSiteName(siteNameOf(state, site) as string, name))?.site;
