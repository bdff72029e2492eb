// Brings a projection up to the end of its log's stream.
import type { LogProjection } from '../../../projections/log-projection.js';
import type { BlobSource } from '../../reader/blobs.js';
import { replay } from '../../reader/replay/replay.js';
import type { Stream } from '../nats/stream.js';
import { DamagedLog, damagedAt, storedRecords } from './read-log.js';

const ROWS_PER_BATCH = 5000;

/** Throws `DamagedLog` at the first record that is missing or bad. */
export async function catchUp(
  projection: LogProjection,
  stream: Pick<Stream, 'state' | 'read'>,
  content: BlobSource & { catchUp(): Promise<void> },
): Promise<void> {
  const before = projection.end;
  const state = await stream.state();
  if (state === undefined) throw new DamagedLog(1, 'is missing, with all the others: the stream is gone');
  if (state.last < before.message) throw new DamagedLog(before.n, 'is missing: the log is shorter than it was');
  if (state.last === before.message) return;
  await content.catchUp();
  let pending = projection.begin();
  await replay(storedRecords(stream, { n: before.n + 1, message: before.message + 1 }, state.last), {
    blobs: content,
    recordError: damagedAt,
    target: () => pending,
    apply: (record, hash, { message }) => pending.apply(record, hash, message),
    async afterRecord({ lastInMessage, message }) {
      if (!lastInMessage || (message < state.last && pending.overlay.versions.length < ROWS_PER_BATCH)) return;
      await projection.commit(pending);
      pending = projection.begin();
    },
  });
}
