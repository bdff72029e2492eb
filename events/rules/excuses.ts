// The two faults by which the first release stored a record that its own rules do not give. Each is modelled as a view
// of the state, and the record is judged again in it, so every signature, role and gate is still checked.
import { sameData, wellFormed } from '../data.js';
import { asSigned, asStored, type HalfPairs, halfPairsIn, halfPairsOf } from '../log/half-pairs.js';
import type { Decision } from '../log/machine.js';
import type { RecordBody } from '../log/record.js';
import { rulesOf } from '../log/rules-version.js';
import { deltaNames, freedPaths } from '../model/tables.js';
import type { ProjectEvent } from '../project-events.js';
import { FIXED, type State } from '../state/store.js';

export const EXCUSES = {
  'long-key': 'the first release missed the row of a long name that is not ASCII',
  'half-pair': 'the first release stored half of a surrogate pair as U+FFFD',
} as const;

export type Excuse = keyof typeof EXCUSES;

/** LevelDB's key buffer was never shorter: it began 64 bytes longer than the first key, `#version`. */
const SMALLEST_KEY_BUFFER_BYTES = 72;

type Reading = (state: State, key: string) => unknown;

const viewOf = (state: State, read: Reading): State => ({
  caches: state.caches,
  get: (key) => read(state, key),
  at: (position) => viewOf(state.at(position), read),
});

/** A key was cut short only where the buffer ended inside a character. */
const couldBeCut = (key: string): boolean =>
  Buffer.from(key)
    .subarray(SMALLEST_KEY_BUFFER_BYTES)
    .some((byte) => byte >> 6 === 0b10);

/** Which look-ups missed depended on a cache, so it is read from the record: one that hit left its change set in `needs`. */
function withMisses(state: State, events: readonly ProjectEvent[]): State {
  const needed = new Set(events.flatMap((event) => (event.type === 'ChangeSetRecorded' ? event.changeSet.needs : [])));
  const tables = [freedPaths.prefix(), deltaNames.prefix()];
  return viewOf(state, (rows, key) => {
    const value = rows.get(key);
    const missed = tables.some((prefix) => key.startsWith(prefix)) && couldBeCut(key) && !needed.has(value as string);
    return missed ? undefined : value;
  });
}

/** With no pairs, it is a site that has been rebuilt since, and so has only the strings as they were stored. */
const withHalfPairs = (state: State, pairs: HalfPairs): State =>
  viewOf(state, (rows, key) => {
    const value = rows.get(key) ?? rows.get(wellFormed(key));
    return key[0] === FIXED || pairs.length === 0 ? value : asSigned(pairs, value);
  });

/** For a record that fails verification. `judgeIn` judges its command in a state. */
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
  const views = [withHalfPairs(state, pairs), withHalfPairs(state, [])];
  return views.some((view) => gives(view, asStored) || gives(withMisses(view, events), asStored))
    ? 'half-pair'
    : undefined;
}
