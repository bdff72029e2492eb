// UUIDs that a person types.

import type { Uuid } from '../../events/ids.js';
import { isUuid } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import type { Invocation } from './invocation.js';

/** Takes either case. */
export function typedUuid<Id extends Uuid = Uuid>(typed: string): Id {
  const uuid = typed.toLowerCase();
  if (isUuid<Id>(uuid)) return uuid;
  throw new Problem(
    `${JSON.stringify(typed)} is not a UUID`,
    'Give 32 hexadecimal digits in groups of 8, 4, 4, 4 and 12, joined by hyphens.',
  );
}

export function uuidOption<Id extends Uuid = Uuid>(call: Invocation<'Universal_Unique_IDentifier'>): Id | undefined {
  const typed = call.value('Universal_Unique_IDentifier');
  return typed === undefined ? undefined : typedUuid<Id>(typed);
}
