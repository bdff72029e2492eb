// Finds blobs that a log refers to but its store lacks. Erasures come later in the log, so the result is only final
// once every record has been read.
import type { Hash } from '../../../events/hash.js';
import { blobsOfRecord, commandOf, mayLackBlobs } from '../../../events/log/named-blobs.js';
import type { LogRecord } from '../../../events/log/record.js';
import { erasures } from '../../../events/model/tables.js';
import type { State } from '../../../events/state/store.js';
import type { BlobSource } from '../blobs.js';

export interface MissingBlob {
  readonly blob: Hash;
  /** The first record that refers to the blob. */
  readonly record: number;
}

export class ContentsCheck {
  /** Blobs that a peer erased or lost before it could send them. */
  readonly neverCame = new Set<Hash>();
  /** The number of the last record processed. */
  position = 0;
  private readonly lacking = new Map<Hash, number>();
  private readonly blobs: BlobSource;
  private readonly textsOnly: boolean;

  constructor(blobs: BlobSource, { textsOnly = false } = {}) {
    this.blobs = blobs;
    this.textsOnly = textsOnly;
  }

  /** Processes the next record. A record that is out of sequence is ignored. */
  take(record: LogRecord, command = commandOf(record)): void {
    if (record.n !== this.position + 1) return;
    this.position = record.n;
    for (const [blob, { kind }] of blobsOfRecord(record, command)) {
      if (this.textsOnly && kind !== 'text') continue;
      if (this.blobs.sizeOf(blob) !== undefined || this.lacking.has(blob) || this.neverCame.has(blob)) continue;
      if (mayLackBlobs(command)) this.neverCame.add(blob);
      else this.lacking.set(blob, record.n);
    }
  }

  missing(state: State): MissingBlob[] {
    return [...this.lacking]
      .filter(([blob]) => this.blobs.sizeOf(blob) === undefined && !erasures.get(state, blob))
      .map(([blob, record]) => ({ blob, record }));
  }
}
