// The versions of the rules. A record is judged by the version in force at its position in the log, so a released
// version never changes: new behaviour goes behind `rules >= 2`. docs/contributing.md says how to add to the rules.

import { NewerFormat } from '../format.js';
import type { RulesVersion } from '../model/types.js';
import type { State } from '../state/store.js';
import { identity } from './rows.js';

/** The version that a site writes under. Earlier versions are used only to verify stored records. */
export const RULES_VERSION = 2 satisfies RulesVersion;

export function knownRules(version: number): RulesVersion {
  if (version > RULES_VERSION) throw new NewerFormat("the log's rule book", version);
  // The first release treated any number below 1 as version 1.
  return Math.max(1, version) as RulesVersion;
}

export const rulesOf = (state: State): RulesVersion => knownRules(identity.get(state)?.rules ?? RULES_VERSION);

/**
 * `CreateLog` and `RaiseRules` are judged by the version that they name. Other commands use the log's current version.
 */
export function rulesFor(state: State, command: unknown): RulesVersion {
  const { type, rules } = (command ?? {}) as { type?: unknown; rules?: unknown };
  const namesVersion = (type === 'CreateLog' || type === 'RaiseRules') && typeof rules === 'number';
  return namesVersion ? knownRules(rules) : rulesOf(state);
}
