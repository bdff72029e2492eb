// Rules version 1 accepted strings with half of a surrogate pair. In a long string that half was stored as U+FFFD,
// while the running site kept using the signed string, and hashed revisions with it.
import { illFormedStringsIn, withStrings } from '../data.js';
import { pack, unpack } from '../message-pack.js';
import type { Draft, State } from '../state/store.js';
import { table } from '../state/table.js';
import { rulesOf } from './rules-version.js';

export type HalfPairs = readonly (readonly [stored: string, signed: string])[];

const halfPairs = table<[], HalfPairs>('half-pairs');

export const asStored = <Value>(value: Value): Value => unpack(pack(value)) as Value;

export const halfPairsIn = (state: State): HalfPairs => halfPairs.get(state) ?? [];

export const halfPairsOf = (command: Uint8Array): HalfPairs =>
  illFormedStringsIn(command)
    .map((signed) => [asStored(signed), signed] as const)
    .filter(([stored, signed]) => stored !== signed);

export function noteHalfPairs(draft: Draft, command: Uint8Array): void {
  const found = halfPairsOf(command);
  if (found.length > 0 && rulesOf(draft) === 1)
    halfPairs.set(draft, [], [...new Map([...halfPairsIn(draft), ...found])]);
}

export function asSigned<Value>(pairs: HalfPairs, value: Value): Value {
  const signed = new Map(pairs);
  return withStrings(value, (text) => signed.get(text) ?? text);
}
