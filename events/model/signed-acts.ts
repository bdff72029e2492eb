// The signed commands that other sites may be shown, kept by record so that an offer needs only the state.
import type { PublicKey } from '../signing.js';
import { fixedTable } from '../state/table.js';

/** A person's command as they signed it. */
export interface SignedAct {
  /** The site that it was signed for. The text names the log. */
  readonly site: PublicKey;
  readonly text: string;
  readonly key: PublicKey;
  /** Base64. */
  readonly signature: string;
}

/** For a record that relays a person's act from another site, the row is that act. */
export const signedActs = fixedTable<[record: number], SignedAct>('signed-act');
