// Compares a log's streams with what is known of them from elsewhere: the projection, and the last checkpoint.
import type { Checkpoint } from '../../../events/log/checkpoint.js';
import { treeHeadOf } from '../../../events/log/rows.js';
import { Problem } from '../../../events/problem.js';
import type { LogProjection } from '../../../projections/log-projection.js';
import type { Content } from '../content/content.js';
import type { StreamState } from '../nats/stream.js';
import { DamagedLog } from './read-log.js';

export const shorterThan = (had: number, left: number): DamagedLog =>
  new DamagedLog(left + 1, `is missing: the log is shorter than the ${had} records that it had`);

export function checkpointFault({ end, state }: LogProjection, kept: Checkpoint | undefined): DamagedLog | undefined {
  if (kept === undefined) return undefined;
  if (kept.size > end.n)
    return new DamagedLog(
      end.n + 1,
      `is missing: the log is shorter than its last checkpoint, of ${kept.size} records`,
    );
  if (treeHeadOf(state, kept.size).root === kept.root) return undefined;
  return new DamagedLog(kept.size, 'or one before it is not what the last checkpoint covers');
}

export function packsProblem(content: Content, packs: StreamState | undefined): Problem | undefined {
  if (packs !== undefined && packs.last >= content.position) return undefined;
  return new Problem(
    'the stream of file contents is missing, or shorter than it was',
    'Restore a backup: aegis site restore FILE',
  );
}
