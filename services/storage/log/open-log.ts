// Opens a log, and rebuilds its read models if they are unusable. The old ones are kept until the rebuild completes.
import { rename, rm } from 'node:fs/promises';
import { recordsIn } from '../../../projections/log-projection.js';
import { ProjectionStore, UnusableProjection } from '../../../projections/store.js';
import { Stream } from '../nats/stream.js';
import { Log, type LogPlace } from './log.js';
import { DamagedLog } from './read-log.js';

/** A log with more messages than this is scanned in the background, after it is opened. */
const MAX_MESSAGES_SCANNED_FIRST = 5000;
/**
 * After a crash the projection is rebuilt. For a log longer than this, the old projection is served in the meantime.
 */
const MAX_RECORDS_REPLAYED_FIRST = 5000;

export const streamsOf = ({ broker, id }: Pick<LogPlace, 'broker' | 'id'>): Stream[] => [
  new Stream(broker, 'packs', id),
  new Stream(broker, 'log', id),
];

/** Replays the whole log into a new directory, and returns a function that swaps it in for the current read models. */
export async function replayIntoNewDirectory(place: LogPlace, atLeast = 0): Promise<() => Promise<void>> {
  const fresh = `${place.projectionDirectory}.new`;
  const remove = (directory: string) => rm(directory, { recursive: true, force: true });
  await remove(fresh);
  const log = new Log(place, await ProjectionStore.open(fresh));
  try {
    await log.load();
    if (log.journal.damage) throw log.journal.damage;
    if (log.size < atLeast)
      throw new DamagedLog(log.size + 1, `is missing: the log is shorter than the ${atLeast} records that it had`);
  } catch (error) {
    await log.close();
    await remove(fresh);
    throw error;
  }
  await log.close();
  return async () => {
    await remove(place.projectionDirectory);
    await rename(fresh, place.projectionDirectory);
  };
}

async function openStore(place: LogPlace, label: string): Promise<ProjectionStore> {
  const open = () => ProjectionStore.open(place.projectionDirectory);
  const store = await open().catch(async (error: unknown) => {
    if (!(error instanceof UnusableProjection)) throw error;
    await (await replayIntoNewDirectory(place))();
    place.notify(`rebuilt the projection of ${label} from the log, because ${error.message}`);
    return open();
  });
  const records = store.isUnsealed ? recordsIn(store) : undefined;
  if (records === undefined || records > MAX_RECORDS_REPLAYED_FIRST) return store;
  // If the log is damaged, keep the old projection: it is the evidence of what was lost.
  const swap = await replayIntoNewDirectory(place, records).catch((error: unknown) => console.error(error));
  if (swap === undefined) return store;
  await store.close();
  await swap();
  return open();
}

export async function openLog<Command>(
  place: LogPlace,
  label: string,
  { justRead = false } = {},
): Promise<Log<Command>> {
  const log = new Log<Command>(place, await openStore(place, label));
  try {
    const known = log.messages;
    await log.load();
    const state = await log.stream.state();
    const isShort = log.messages <= MAX_MESSAGES_SCANNED_FIRST && !justRead;
    if (isShort || state?.count !== state?.last) await log.scan();
    else if (known > 0 && !justRead) log.scan().catch(() => undefined);
    if (log.journal.damage && log.size === 0) throw log.journal.damage;
  } catch (error) {
    await log.close();
    throw error;
  }
  log.serve();
  return log;
}
