// The API calls about a project's team of sites.
import type { LogId } from '../../events/ids.js';
import type { AccountKind } from '../../events/model/types.js';
import type { PublicKey } from '../../events/signing.js';

export interface MemberView {
  readonly name: string;
  readonly key: PublicKey;
  readonly fingerprint: string;
  /** Where it says that it can be reached. `pinned` means that its certificate is checked against its key. */
  readonly address: { readonly url: string; readonly pinned: boolean } | null;
  readonly isThis: boolean;
  readonly isSteward: boolean;
  readonly dismissed: boolean;
  /** Whether its news can arrive now, over any chain of links, and when it last could. */
  readonly reachable: boolean;
  readonly heardAt: string | null;
}

export interface TeamPersonView {
  /** NAME@SITE for each of the person's accounts. */
  readonly accounts: readonly string[];
  readonly kind: AccountKind;
  /** On the trunk. */
  readonly roles: readonly string[];
  readonly removed: boolean;
}

/** An open change whose developer was removed. */
export interface OrphanView {
  readonly branch: string;
  readonly number: number;
  /** SITE/NUMBER, in a team. */
  readonly name: string | null;
  /** Its home, if that is another site. */
  readonly site: string | null;
  /** It has been submitted, so it needs a new developer only if it comes back. */
  readonly isSubmitted: boolean;
}

export interface TeamView {
  readonly project: string;
  /** The number of the present stewardship. */
  readonly stewardship: number;
  readonly sites: readonly MemberView[];
  readonly people: readonly TeamPersonView[];
  readonly orphans: readonly OrphanView[];
}

export interface TeamCalls {
  /** Null if the project is in no team. */
  team: [{ project: LogId }, TeamView | null];
  /** The sites of all the teams that know the caller, where their key works too. */
  teamSites: [Record<string, never>, MemberView[]];
  claimStewardship: [{ project: LogId }, null];
}
