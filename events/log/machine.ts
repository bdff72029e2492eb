// The interface between a log and its domain rules. A project is one such state machine, and the site's directory is
// another.

import type { z } from 'zod';
import type { MarkFinders } from '../commands/marks.js';
import type { Hash } from '../hash.js';
import type { AccountId, Uuid } from '../ids.js';
import type { MergeBlobs, OwnersFact, Policy, TextRef, TreeFile } from '../model/types.js';
import type { Refusal } from '../refusals.js';
import type { PublicKey } from '../signing.js';
import type { Draft, State } from '../state/store.js';

export interface PolicyQuestion {
  readonly configFiles: readonly TreeFile[];
  readonly filesUnder: (directory: string) => readonly TreeFile[];
  /** The current policy, which stays in force if the new configuration cannot be read. */
  readonly present: Policy;
  /** Decides which fields a configuration may have. */
  readonly rules: number;
}

export interface OwnersQuestion {
  /** The contents of the baseline's CODEOWNERS. */
  readonly blob: Hash;
  readonly paths: readonly string[];
  readonly reviewers: readonly { readonly account: AccountId; readonly name: TextRef }[];
}

/** Answers questions about file contents, which rules cannot read themselves. */
export interface Oracle {
  readonly merge: MergeBlobs;
  readonly policy: (question: PolicyQuestion) => Policy;
  readonly owners: (question: OwnersQuestion) => readonly OwnersFact[];
}

/** Who acts, when, and in which record. */
export interface Occasion {
  readonly actor: AccountId;
  readonly id: Uuid;
  readonly n: number;
  readonly time: number;
  /** The key that signed the record. Only `evolve` is given it. */
  readonly key?: PublicKey | undefined;
  /** What that key signed, likewise. */
  readonly signed?: { readonly command: Uint8Array; readonly signature: Uint8Array } | undefined;
}

export interface Context extends Occasion {
  readonly state: State;
  readonly oracle: Oracle;
  /**
   * Set for a dry run that asks only whether the actor may issue the command now. Rules then skip builds, tests, checks
   * and merges, so the events of such a decision must never be recorded.
   */
  readonly permissionOnly?: true | undefined;
}

export type Decision<Event> =
  | { readonly ok: true; readonly events: readonly Event[] }
  | { readonly ok: false; readonly refusals: readonly Refusal[] };

type Maybe<Item> = Item | false | null | undefined;

export const present = <Item>(...items: Maybe<Item>[]): Item[] => items.filter((item): item is Item => Boolean(item));

export const refuse = (...refusals: Refusal[]): Decision<never> => ({ ok: false, refusals });

/** Returns the events, unless any condition is a refusal. Falsy conditions and events are ignored. */
export function unless<Event>(conditions: Maybe<Refusal>[], ...events: Maybe<Event>[]): Decision<Event> {
  const refusals = present(...conditions);
  return refusals.length > 0 ? { ok: false, refusals } : { ok: true, events: present(...events) };
}

export interface Machine<Command extends { type: string } = { type: string }, Event = { type: string }>
  extends MarkFinders {
  readonly schema: z.ZodType<Command>;
  /** Whether a user's command may be recorded without a signature of its own. */
  mayBeUnsigned(state: State, actor: AccountId, command: Command): boolean;
  decide(context: Context, command: Command): Decision<Event>;
  evolve(draft: Draft, events: readonly Event[], occasion: Occasion): void;
}
