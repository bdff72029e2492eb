// Every query about a project, by name.

import { recordAtTime } from '../../../events/log/rows.js';
import { Problem } from '../../../events/problem.js';
import type { Snapshot } from '../../../projections/range-reads.js';
import type { Moment, ProjectQueries } from '../../../protocols/api/views.js';
import type { BlobStore } from '../blobs.js';
import { adviceQueries } from './advice/query.js';
import { branchQueries } from './branches.js';
import { oneChangeQueries } from './change.js';
import { changeQueries } from './changes.js';
import { deliveryQueries } from './deliveries.js';
import { erasureQueries } from './erasures.js';
import { fileQueries } from './files.js';
import { keptQueries } from './git/kept.js';
import { lineQueries } from './git/line.js';
import { openChangeQueries } from './git/open-changes.js';
import { outlineQueries } from './git/outline.js';
import { historyQueries } from './histories.js';
import { matchQueries } from './match-changes.js';
import { nearestQueries } from './nearest.js';
import type { Queries, Reader } from './reader.js';
import { routingQueries } from './routing.js';
import { stackQueries } from './stacks.js';
import { teamQueries } from './team.js';
import { threadQueries } from './threads.js';
import { versionQueries } from './versions.js';
import { withheldQueries } from './withheld.js';

export const QUERIES: Queries<keyof ProjectQueries> = {
  ...adviceQueries,
  ...branchQueries,
  ...changeQueries,
  ...oneChangeQueries,
  ...fileQueries,
  ...historyQueries,
  ...deliveryQueries,
  ...nearestQueries,
  ...matchQueries,
  ...erasureQueries,
  ...withheldQueries,
  ...threadQueries,
  ...versionQueries,
  ...routingQueries,
  ...stackQueries,
  ...teamQueries,
  ...keptQueries,
  ...lineQueries,
  ...openChangeQueries,
  ...outlineQueries,
};

export interface Readable {
  readonly size: number;
  readonly content: BlobStore;
  snapshot(position?: number): Snapshot;
}

export function readerAt(log: Readable, { record, time }: Moment = {}): Reader {
  if (record !== undefined && record > log.size)
    throw new Problem(`the log has only ${log.size} records`, 'See them: aegis audit log');
  const position = record ?? (time === undefined ? log.size : recordAtTime(log.snapshot().state, log.size, time));
  return { ...log.snapshot(position), blobs: log.content, log };
}
