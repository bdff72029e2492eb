// Finds the blobs that a log names and its store lacks. Only the end of the log says which of them were erased.
import type { Hash } from '../../../events/hash.js';
import { blobsOfRecord, commandOf, mayLackBlobs } from '../../../events/log/named-blobs.js';
import type { LogRecord } from '../../../events/log/record.js';
import { erasures } from '../../../events/model/tables.js';
import type { State } from '../../../events/state/store.js';
import type { BlobSource } from '../blobs.js';

export interface MissingBlob {
  readonly blob: Hash;
  /** The first record that names it. */
  readonly record: number;
}

export class ContentsCheck {
  /** Contents that a peer had erased or lost before they could come. */
  readonly neverCame = new Set<Hash>();
  /** The last record that was taken. */
  position = 0;
  private readonly lacking = new Map<Hash, number>();
  private readonly blobs: BlobSource;
  private readonly textsOnly: boolean;

  constructor(blobs: BlobSource, { textsOnly = false } = {}) {
    this.blobs = blobs;
    this.textsOnly = textsOnly;
  }

  /** Takes the records in order, and skips any that is not the next. */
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
