// Two bugs made the first release store records that its own rules do not produce. Each bug is modelled as a view of
// the state, and the record is judged again in that view, so every signature, role and gate is still checked.

import { sameData, wellFormed } from '../data.js';
import type { Hash } from '../hash.js';
import type { HalfPairs } from '../log/half-pairs.js';
import { asSigned, asStored, halfPairsIn, halfPairsOf } from '../log/half-pairs.js';
import type { Decision } from '../log/machine.js';
import type { RecordBody } from '../log/record.js';
import { rulesOf } from '../log/rules-version.js';
import { deltaNames, freedPaths } from '../model/tables.js';
import type { ProjectEvent } from '../project-events.js';
import type { RowKey, State, TableKind } from '../state/store.js';

export const EXCUSES = {
  'long-key': 'the first release missed the row of a long name that is not ASCII',
  'half-pair': 'the first release stored half of a surrogate pair as U+FFFD',
} as const;

export type Excuse = keyof typeof EXCUSES;

/** The smallest size of LevelDB's key buffer: it started 64 bytes longer than the first key, `#version`. */
const SMALLEST_KEY_BUFFER_BYTES = 72;

type Reading = (state: State, table: TableKind, key: RowKey) => unknown;

const viewOf = (state: State, read: Reading): State => ({
  caches: state.caches,
  get: (table, key) => read(state, table, key),
  at: (position) => viewOf(state.at(position), read),
});

/** A key was truncated only if the buffer ended inside a multi-byte character. */
const couldBeCut = (key: string): boolean =>
  Buffer.from(key)
    .subarray(SMALLEST_KEY_BUFFER_BYTES)
    .some((byte) => byte >> 6 === 0b10);

/** The longest string that the first release read back with its leading U+FEFF. */
const LONGEST_WHOLE_STRING_BYTES = 200;

const couldLoseMark = (key: string): boolean =>
  key.includes('\ufeff') && Buffer.byteLength(key) > LONGEST_WHOLE_STRING_BYTES;

/**
 * Simulates the look-ups that failed. Which ones failed depended on a cache, so that is inferred from the record: a
 * successful look-up left its change set in `needs`.
 */
function withMisses(state: State, events: readonly ProjectEvent[]): State {
  const needed = new Set(events.flatMap((event) => (event.type === 'ChangeSetRecorded' ? event.changeSet.needs : [])));
  return viewOf(state, (rows, table, key) => {
    const value = rows.get(table, key);
    const asThen = `${table.name}/${key}`;
    const couldBeMissed =
      (table === freedPaths || table === deltaNames) && (couldBeCut(asThen) || couldLoseMark(asThen));
    const missed = couldBeMissed && !needed.has(value as Hash);
    return missed ? undefined : value;
  });
}

/**
 * Simulates a site that kept the signed strings in memory. Empty `pairs` simulates one that was rebuilt from the stored
 * strings.
 */
const withHalfPairs = (state: State, pairs: HalfPairs): State =>
  viewOf(state, (rows, table, key) => {
    const value = rows.get(table, key) ?? (typeof key === 'string' ? rows.get(table, wellFormed(key)) : undefined);
    return table.isFixed || pairs.length === 0 ? value : asSigned(pairs, value);
  });

/**
 * Finds the bug, if any, that explains a record that fails verification. `judgeIn` judges the record's command in a
 * given state.
 */
export function excuseFor(
  state: State,
  record: RecordBody,
  judgeIn: (state: State) => Decision<unknown>,
): Excuse | undefined {
  if (rulesOf(state) !== 1 || record.events.length === 0) return undefined;
  const events = record.events as readonly ProjectEvent[];
  const gives = (view: State, store: typeof asStored = (value) => value): boolean => {
    const decision = judgeIn(view);
    return decision.ok && sameData(store(decision.events), events);
  };
  if (gives(withMisses(state, events))) return 'long-key';
  const pairs = [...halfPairsIn(state), ...halfPairsOf(record.command)];
  if (pairs.length === 0) return undefined;
  // A restart forgets the strings as they were signed, so the site had only those since some point.
  const views = [...pairs.keys(), pairs.length].map((first) => withHalfPairs(state, pairs.slice(first)));
  return views.some((view) => gives(view, asStored) || gives(withMisses(view, events), asStored))
    ? 'half-pair'
    : undefined;
}
