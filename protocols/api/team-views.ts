// The types of the answers about a team: its sites, and what is known here of a change whose home is another.
import type { AccountId, Uuid } from '../../events/ids.js';
import type { Standing, StatementKind } from '../../events/model/types.js';

/** How fresh the news of another site is. */
export interface Contact {
  /** Null where that is not known: in a bundle, for a past moment, and for a completed change. */
  readonly reachable: boolean | null;
  readonly heardAt: number | null;
}

export interface MemberView extends Contact {
  readonly name: string;
  readonly fingerprint: string;
  readonly here: boolean;
  readonly steward: boolean;
  readonly dismissed: boolean;
}

/** The site at which a change is developed and integrated. */
export interface HomeView extends Contact {
  readonly site: string;
  /** The change also has local-only files, which stay there. */
  readonly partial: boolean;
  /** That site has integrated it. */
  readonly landed: boolean;
}

/** A comment, request, check or verdict that was made away from the change's home. */
export interface StatementView {
  readonly id: Uuid;
  readonly kind: StatementKind;
  readonly who: string;
  readonly account: AccountId;
  /** Where it was made. */
  readonly site: string;
  readonly time: number;
  /** The number of the version that it is about. */
  readonly version: number | null;
  readonly reason: string | null;
  readonly check?: string | undefined;
  /** Null until the home site has ruled. */
  readonly standing: Standing | null;
}

export interface TeamQueries {
  /** Empty outside a team. */
  teamSites: [Record<string, never>, MemberView[]];
}
