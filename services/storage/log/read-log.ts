// Reads records from a log's stream, and notices where it has a hole.

import { NewerFormat } from '../../../events/format.js';
import type { Hash } from '../../../events/hash.js';
import { decodeBody, decodeMessage, decodeRecord, type LogRecord } from '../../../events/log/record.js';
import { Problem } from '../../../events/problem.js';
import type { BlobSource } from '../../reader/blobs.js';
import type { Stream } from '../nats/stream.js';

export class DamagedLog extends Problem {
  /** The first record that is missing or bad. */
  readonly record: number;

  constructor(record: number, fault: string) {
    super(
      `the log is damaged: record ${record} ${fault}`,
      'Nothing more is written to this log, and what is left of it is kept as it is.',
      'Repair it from a mirror, or restore a backup: aegis site restore FILE',
    );
    this.record = record;
  }
}

function readable<Value>(record: number, decode: () => Value): Value {
  try {
    return decode();
  } catch (error) {
    throw error instanceof NewerFormat ? error : new DamagedLog(record, 'cannot be read');
  }
}

export interface StoredAt {
  /** The number that the record must have, by its place. */
  readonly n: number;
  readonly stored: Uint8Array;
  readonly message: number;
  readonly lastInMessage: boolean;
}

export async function* storedRecords(
  stream: Stream,
  from: { n: number; message: number },
  lastMessage: number,
): AsyncGenerator<StoredAt> {
  let { n } = from;
  for await (const [message, data] of stream.read(from.message, lastMessage)) {
    if (data === undefined) throw new DamagedLog(n, 'is missing');
    const records = readable(n, () => decodeMessage(data));
    for (const [index, stored] of records.entries())
      yield { n: n++, stored, message, lastInMessage: index === records.length - 1 };
  }
}

/** `body` names the blob that held the body, if that was too long for the record. */
export type WholeRecord = LogRecord & { readonly body?: Hash };

/** Decodes a record, with its body if that is in a blob. */
export async function wholeRecord(
  blobs: BlobSource,
  { n, stored }: Pick<StoredAt, 'n' | 'stored'>,
): Promise<WholeRecord> {
  const record = readable(n, () => decodeRecord(stored));
  if (!('body' in record)) return record;
  const blob = await blobs.read(record.body).catch((error: unknown) => {
    throw error instanceof Problem ? new DamagedLog(n, 'has lost its body') : error;
  });
  return { ...record, ...readable(n, () => decodeBody(blob)) };
}
