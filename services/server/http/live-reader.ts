// Adds to a project's log what only its running site knows: what people have read, and which sites are in reach.
import type { Moment } from '../../../protocols/api/views.js';
import type { Reader } from '../../reader/queries/reader.js';
import type { SitePeers } from '../replicator/replicator.js';
import { readerWithReadings } from '../site/readings.js';
import type { Opened, SiteIdentity, SiteStorage } from '../site/site.js';

export function liveReader(site: SiteIdentity & SiteStorage & SitePeers, opened: Opened, at?: Moment): Reader {
  const reader = readerWithReadings(site, opened, at);
  if (reader.position < opened.log.size) return reader;
  return { ...reader, contactWith: (other) => site.peers.contactWith(opened.entry.id, other) };
}
