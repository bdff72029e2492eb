// Makes a restore into a cluster atomic, although streams cannot be staged and renamed. The restore first lists the
// logs that it will write in a separate "claim" stream, and deletes that stream last. No process serves the site while
// the claim exists.
import { logId } from '../../../events/commands/parts.js';
import type { LogId } from '../../../events/ids.js';

import { Problem } from '../../../events/problem.js';
import { streamsOf } from '../../storage/log/open-log.js';
import { Stream } from '../../storage/nats/stream.js';
import type { SiteIdentity, SiteStorage } from '../site/site.js';

const claimOf = (site: SiteIdentity & SiteStorage): Stream => new Stream(site.broker, 'restore', site.settings.id);

export async function refuseUnfinishedRestore(site: SiteIdentity & SiteStorage): Promise<void> {
  if (await claimOf(site).state())
    throw new Problem(
      'a restore into this NATS server is unfinished, so it holds only a part of the history',
      'Run it again: aegis site restore FILE',
    );
}

/** Rolls back what an unfinished restore wrote. */
export async function discardClaimed(site: SiteIdentity & SiteStorage): Promise<void> {
  const claim = claimOf(site);
  for await (const [, id] of claim.read(1, (await claim.state())?.last ?? 0)) {
    const streams = streamsOf({ broker: site.broker, id: logId.parse(Buffer.from(id ?? []).toString()) });
    for (const stream of streams) await stream.destroy();
  }
  await claim.destroy();
}

export async function claimLogs(site: SiteIdentity & SiteStorage, ids: readonly LogId[]): Promise<void> {
  for (const stream of ids.flatMap((id) => streamsOf(site.placeOf(id)))) {
    if ((await stream.state())?.last)
      throw new Problem(
        `the NATS server still has the stream ${stream.name}`,
        'Restore into an empty one, or delete that stream once you have a copy of it.',
      );
  }
  const claim = claimOf(site);
  await claim.create();
  for (const id of ids) await claim.add(Buffer.from(id));
}

export const releaseClaim = (site: SiteIdentity & SiteStorage): Promise<void> => claimOf(site).destroy();
