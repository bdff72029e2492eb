// Opens a log: takes the snapshots of its projection that are sound, and replays the records after them.
import type { IndexedPacks } from '../../../projections/blob-index.js';
import type { Position } from '../../../projections/log-projection.js';
import { DAMAGED, OTHER_VERSION } from '../../../projections/store/snapshot-file.js';
import { Stream } from '../nats/stream.js';
import { Log, type LogPlace } from './log.js';

/** A log with more records than this is scanned in the background, after it is opened. */
const MAX_RECORDS_SCANNED_FIRST = 5000;
/** Leaves time for the command that opened it. */
const SCAN_AFTER_MS = 1000;

export const streamsOf = ({ broker, id }: Pick<LogPlace, 'broker' | 'id'>): Stream[] => [
  new Stream(broker, 'packs', id),
  new Stream(broker, 'log', id),
];

async function verify(log: Log, snapshotSize: number): Promise<void> {
  const state = await log.stream.state();
  if (snapshotSize <= MAX_RECORDS_SCANNED_FIRST || state?.count !== state?.last) return log.scan(1, snapshotSize);
  // The last record's hash covers all before it, so this shows that the snapshots are of this history.
  await log.scan(snapshotSize, snapshotSize);
  setTimeout(() => log.scan(1, snapshotSize).catch(() => undefined), SCAN_AFTER_MS).unref();
}

export async function openLog<Command>(place: LogPlace, label: string): Promise<Log<Command>> {
  const { files } = place;
  const [rows, blobs] = await Promise.all([files.open<Position>('rows'), files.open<IndexedPacks>('blobs')]);
  const reach = files.highWater.read();
  const log = new Log<Command>(place, { rows, blobs, reach });
  try {
    const snapshotSize = log.size;
    await log.load();
    await verify(log, snapshotSize);
    // A replay that stopped at a gap has only a part of the history, which must not be shown as all of it.
    if (log.journal.damage && (log.size === 0 || log.messages < ((await log.stream.state())?.last ?? 0)))
      throw log.journal.damage;
    // If the log is damaged, whatever else is here may be the evidence of what was lost.
    if (!log.journal.damage) {
      const hadLevelDb = (await files.sweep(rows.keysDirectory)).includes('CURRENT');
      const wasCut = reach.isSaved && snapshotSize < reach.n;
      const cause = rows.fault ?? blobs.fault ?? (hadLevelDb ? OTHER_VERSION : wasCut && DAMAGED);
      if (cause) place.notify(`rebuilt the projection of ${label} from the log, because ${cause}`);
    }
  } catch (error) {
    await log.close();
    throw error;
  }
  log.serve();
  return log;
}
