// The replay pipeline, which turns stored records into state. It is used to open, rebuild, mirror and audit a log.

import { NewerFormat } from '../../../events/format.js';
import type { Hash } from '../../../events/hash.js';
import type { LogEnd } from '../../../events/log/apply.js';
import { chainFault } from '../../../events/log/apply.js';
import type { LogRecord } from '../../../events/log/record.js';
import { decodeBody, decodeRecord, recordHash } from '../../../events/log/record.js';
import { Problem } from '../../../events/problem.js';
import type { State } from '../../../events/state/store.js';
import { Pace } from '../../platform/pace.js';
import type { BlobSource } from '../blobs.js';

export interface NumberedRecord {
  /** The record's expected number, from its position in the log. */
  readonly n: number;
  readonly stored: Uint8Array;
  /** The hash of `stored`, if the source has already computed it. */
  readonly hash?: Hash;
}

/** `body` is the hash of the blob that stores the record's body, if that was too long to store inline. */
export type WholeRecord = LogRecord & { readonly body?: Hash };

/**
 * Makes the error for a bad record. `fault` completes the sentence "record N …", and `rule` is its code in an audit.
 */
export type RecordError = (n: number, fault: string, rule: string) => Error;

export interface RecordSource {
  readonly blobs: BlobSource;
  readonly recordError: RecordError;
}

/** Validates a record against the rules. Needed for outside records; a site's own were validated when written. */
export interface Judge {
  /** Returns the record to apply. Some checks may continue in the background until `settle`. */
  check(before: State, record: LogRecord): Promise<LogRecord>;
  /** Waits for the checks that are still running, and throws if one fails. */
  settle(): Promise<void>;
}

/** The state that records are applied to. */
export interface ReplayTarget {
  readonly end: LogEnd;
  readonly state: State;
}

export interface Replay<Stored extends NumberedRecord> extends RecordSource {
  readonly judge?: Judge | undefined;
  /** Called before each record, since a caller that commits in batches has a new target for each batch. */
  target(): ReplayTarget;
  apply(record: LogRecord, hash: Hash, from: Stored): void;
  /** Lets the caller commit what has been applied so far. */
  afterRecord?(from: Stored): Promise<void>;
  /** Rewords an error that judging or applying record `n` threw. */
  reword?(n: number, error: unknown): unknown;
}

/** Runs a decoder, and reports a failure as an error in record `n`. */
export function decodeOrThrow<Value>(n: number, recordError: RecordError, decode: () => Value): Value {
  try {
    return decode();
  } catch (error) {
    throw error instanceof NewerFormat ? error : recordError(n, 'cannot be read', 'malformed');
  }
}

/** Decodes a record, with its body if that is in a blob. */
export async function wholeRecord(
  { blobs, recordError }: RecordSource,
  { n, stored }: NumberedRecord,
): Promise<WholeRecord> {
  const record = decodeOrThrow(n, recordError, () => decodeRecord(stored));
  if (!('body' in record)) return record;
  const blob = await blobs.read(record.body).catch((error: unknown) => {
    const isLost = error instanceof Problem && !(error instanceof NewerFormat);
    throw isLost ? recordError(n, 'has lost its body', 'malformed') : error;
  });
  return { ...record, ...decodeOrThrow(n, recordError, () => decodeBody(blob)) };
}

/** Decodes each record, verifies its place in the hash chain, validates it if there is a judge, and applies it. */
export async function replay<Stored extends NumberedRecord>(
  records: AsyncIterable<Stored> | Iterable<Stored>,
  steps: Replay<Stored>,
): Promise<void> {
  const { judge } = steps;
  const pace = new Pace();
  try {
    for await (const from of records) {
      const record = await wholeRecord(steps, from);
      const target = steps.target();
      const fault = chainFault(target.end, record);
      if (fault !== undefined) throw steps.recordError(from.n, fault, 'broken-chain');
      try {
        const judged = judge ? await judge.check(target.state, record) : record;
        steps.apply(judged, from.hash ?? recordHash(from.stored), from);
      } catch (error) {
        throw steps.reword?.(from.n, error) ?? error;
      }
      await steps.afterRecord?.(from);
      if (pace.isDue) await pace.giveWay();
    }
  } finally {
    // Do this even after an error, since a bad signature on an earlier record should be reported first.
    await judge?.settle();
  }
}
