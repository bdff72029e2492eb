// Carries out recorded erasures on disk. This is idempotent, so an interrupted run is simply repeated.

import type { Hash } from '../../../events/hash.js';
import type { LogId } from '../../../events/ids.js';
import { blobsOfRecord } from '../../../events/log/named-blobs.js';
import { erasures } from '../../../events/model/tables.js';
import { messageOf } from '../../../events/problem.js';
import { rowsOf } from '../../../projections/rows-of.js';
import { Serial } from '../../platform/serial.js';
import { type ScrubbedLog, scrub } from '../../storage/content/scrub.js';
import type { Log } from '../../storage/log/log.js';
import type { SiteLogs, SiteNotices } from './site.js';

const LOOK_AFTER_MS = 500;
const serial = new Serial();

async function stillStored(log: Log): Promise<Hash[]> {
  const erased = (await rowsOf(log.snapshot(), erasures)).map(([hash]) => hash);
  return erased.filter((hash) => log.content.index.get(hash) !== undefined);
}

/** In a cluster each process has caches of its own, whichever of them scrubs the packs. */
async function purgeCaches(site: SiteLogs, log: Log): Promise<void> {
  const { length } = await rowsOf(log.snapshot(), erasures);
  if (length > 0) await site.purgeCaches(log.id, length);
}

export function scrubbable(log: Log): ScrubbedLog {
  const named = new Set<Hash>();
  let position = 0;
  return {
    exclusively: (task) => log.journal.exclusively(task),
    async namedBlobs() {
      for await (const record of log.wholeRecords(position + 1)) {
        if (record.body !== undefined) named.add(record.body);
        for (const blob of blobsOfRecord(record).keys()) named.add(blob);
        position = record.n;
      }
      return named;
    },
  };
}

export function finishErasures(site: SiteLogs, project: LogId): Promise<void> {
  return serial.run(async () => {
    const { log } = await site.project(project);
    await purgeCaches(site, log);
    const erased = await stillStored(log);
    if (erased.length === 0 || log.journal.damage) return;
    await log.rewritePacks(() => scrub(log.content, erased, scrubbable(log)));
  });
}

/** Finishes erasures in the background. They may come from a peer, another process or an interrupted run. */
export function watchErasures(site: SiteLogs & SiteNotices, log: Log): void {
  let due = false;
  const look = async (): Promise<void> => {
    due = false;
    await purgeCaches(site, log);
    if (!log.journal.damage && (await stillStored(log)).length > 0) await finishErasures(site, log.id);
  };
  const report = (error: unknown): void => {
    if (!log.journal.damage) site.notify(`an erasure is recorded but not yet carried out: ${messageOf(error)}`);
  };
  const soon = (): void => {
    if (!due) setTimeout(() => look().catch(report), LOOK_AFTER_MS).unref();
    due = true;
  };
  log.journal.on('moved', soon);
  soon();
}
