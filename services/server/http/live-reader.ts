// Adds to a project's log what only its running site knows: what people have read, and which sites are in reach.
import type { Moment } from '../../../protocols/api/views.js';
import type { Reader } from '../../reader/queries/reader.js';
import type { SitePeers } from '../replicator/replicator.js';
import { profileAt } from '../site/accounts.js';
import { readerWithReadings } from '../site/readings.js';
import type { Opened, SiteIdentity, SiteLogs, SiteSecret, SiteStorage } from '../site/site.js';

export function liveReader(
  site: SiteIdentity & SiteSecret & SiteLogs & SiteStorage & SitePeers,
  opened: Opened,
  at?: Moment,
): Reader {
  const reader: Reader = {
    ...readerWithReadings(site, opened, at),
    profileAt: (name, time) => profileAt(site, name, time),
  };
  if (reader.position < opened.log.size) return reader;
  return { ...reader, contactWith: (other) => site.peers.contactWith(opened.entry.id, other) };
}
