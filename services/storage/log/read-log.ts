// Reads records from a log's stream, and detects gaps.

import { decodeMessage } from '../../../events/log/record.js';
import { Problem } from '../../../events/problem.js';
import type { NumberedRecord, RecordError } from '../../reader/replay/replay.js';
import { decodeOrThrow } from '../../reader/replay/replay.js';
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

export const damagedAt: RecordError = (n, fault) => new DamagedLog(n, fault);

export interface StoredAt extends NumberedRecord {
  readonly message: number;
  readonly lastInMessage: boolean;
  /** The stored message, and how many records it holds. */
  readonly container: { readonly data: Uint8Array; readonly count: number };
}

/** `from` is the start of a message. Records before `firstWanted` are left out. */
export async function* storedRecords(
  stream: Pick<Stream, 'read'>,
  from: { n: number; message: number },
  lastMessage: number,
  firstWanted: number,
): AsyncGenerator<StoredAt> {
  let { n } = from;
  for await (const [message, data] of stream.read(from.message, lastMessage)) {
    if (data === undefined) throw new DamagedLog(n, 'is missing');
    const records = decodeOrThrow(n, damagedAt, () => decodeMessage(data));
    const container = { data, count: records.length };
    for (const [index, stored] of records.entries()) {
      if (n >= firstWanted) yield { n, stored, message, lastInMessage: index === records.length - 1, container };
      n += 1;
    }
  }
}
