// Brings a projection up to the end of its log's stream.
import { type LogProjection, recordMessages } from '../../../projections/log-projection.js';
import { ROWS_PER_BATCH } from '../../../projections/store/store.js';
import type { BlobSource } from '../../reader/blobs.js';
import { replay } from '../../reader/replay/replay.js';
import type { Stream } from '../nats/stream.js';
import { DamagedLog, damagedAt, storedRecords } from './read-log.js';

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
  // An earlier catch-up may have ended in the middle of a message.
  const [message, first] = recordMessages.get(projection.state, before.n) ?? [0, 0];
  const from = message > before.message ? { n: first, message } : { n: before.n + 1, message: before.message + 1 };
  let pending = projection.begin();
  await replay(storedRecords(stream, from, state.last, before.n + 1), {
    blobs: content,
    recordError: damagedAt,
    target: () => pending,
    apply: (record, hash, { message, lastInMessage }) => pending.apply(record, hash, message, lastInMessage),
    async afterRecord() {
      if (pending.end.message < state.last && pending.overlay.versions.length < ROWS_PER_BATCH) return;
      await projection.commit(pending);
      pending = projection.begin();
    },
  });
}
