// Applies one record to a state: the chain, the Merkle tree, and the domain's own rows.

import { type Hash, sha256 } from '../hash.js';
import type { Overlay } from '../state/store.js';
import { noteHalfPairs } from './half-pairs.js';
import type { Machine } from './machine.js';
import { completedBy } from './merkle.js';
import { type LogRecord, NO_RECORD } from './record.js';
import { answered, recordRows, subtreesOf } from './rows.js';

/** The number, hash and time of a log's last record. */
export interface LogEnd {
  readonly n: number;
  readonly hash: Hash;
  readonly time: number;
}

export const EMPTY_LOG: LogEnd = { n: 0, hash: NO_RECORD, time: 0 };

/** Why a record cannot be appended to a log, as a phrase that follows "record N". Undefined if it can. */
export function chainFault(end: LogEnd, record: Pick<LogRecord, 'n' | 'prev' | 'time'>): string | undefined {
  if (record.n !== end.n + 1) return `is missing: record ${record.n} stands in its place`;
  if (record.prev !== end.hash) return `does not follow from record ${end.n}, so one of the two was altered`;
  return record.time < end.time ? 'is dated before the record ahead of it' : undefined;
}

export function applyRecord(machine: Machine, overlay: Overlay, record: LogRecord, hash: Hash): LogEnd {
  const { n, time, actor, id, key, command, signature } = record;
  const draft = overlay.draft(n);
  noteHalfPairs(draft, record.command);
  machine.evolve(draft, record.events, { actor, id, n, time, key, signed: signature && { command, signature } });
  recordRows.set(draft, [n], [time, completedBy(subtreesOf(draft), n - 1, hash)]);
  answered.set(draft, [id], { record: n, bytes: sha256(record.command).slice(0, 32) });
  return { n, hash, time };
}
