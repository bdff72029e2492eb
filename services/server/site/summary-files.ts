// Keeps each project's summary in a file, which holds only for the end of the stream that it was made at.

import { createHmac } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { LogId } from '../../../events/ids.js';
import { RULES_VERSION } from '../../../events/log/rules-version.js';
import { isPresent } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import type { StreamEnd } from '../../storage/nats/stream-ends.js';
import type { Summary } from './summary.js';

/** Raise it when the shape or meaning of a summary changes. */
const SUMMARY_VERSION = 1;
const CHECKSUM_LENGTH = 64;

export class SummaryFiles {
  private readonly home: Home;
  private readonly seed: Buffer;

  constructor(home: Home, seed: Buffer) {
    this.home = home;
    this.seed = seed;
  }

  /** Returns undefined if the file is missing, damaged, or was made for anything else. */
  read(id: LogId, end: StreamEnd): Summary | undefined {
    try {
      const text = readFileSync(this.pathOf(id), 'utf8');
      const json = text.slice(CHECKSUM_LENGTH);
      return text.startsWith(this.checksum(id, end, json)) ? (JSON.parse(json) as Summary) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Writes in place: the checksum reveals a torn file, while a temporary one could outlive an erasure. */
  write(id: LogId, end: StreamEnd, summary: Summary): void {
    const directory = this.home.path('projections', 'summaries');
    // Not recursive, so that a deleted home stays deleted.
    if (!isPresent(directory)) mkdirSync(directory, { mode: 0o700 });
    const json = JSON.stringify(summary);
    writeFileSync(this.pathOf(id), this.checksum(id, end, json) + json, { mode: 0o600 });
  }

  remove(id: LogId): void {
    rmSync(this.pathOf(id), { force: true, recursive: true });
  }

  private pathOf(id: LogId): string {
    return this.home.path('projections', 'summaries', id);
  }

  private checksum(id: LogId, { last, count, time }: StreamEnd, json: string): string {
    const madeFor = ['summary', SUMMARY_VERSION, RULES_VERSION, id, last, count, time];
    return createHmac('sha256', this.seed)
      .update(`${madeFor.join(' ')}\n${json}`)
      .digest('hex');
  }
}
