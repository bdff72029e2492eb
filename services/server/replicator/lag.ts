// Counts the change sets that a peer or mirror has yet to get.
import { changeSetCount } from '../../../events/model/replication-tables.js';
import { unconfirmedAfter } from '../../../events/replication/offer.js';
import type { Link } from '../../../events/site/peers.js';
import { Pace } from '../../platform/pace.js';
import { judgedNow } from '../../reader/way-out.js';
import type { ProjectLog } from '../site/site.js';

/** A file that is meant for any peer has no `site`. */
export type Recipient = Pick<Link, 'role'> & Partial<Pick<Link, 'site'>>;

/** Of the change sets after record `after`, up to `last`. */
export async function lagOf(log: ProjectLog, { role, site }: Recipient, after: number, last = log.size) {
  if (after >= last) return 0;
  const countAt = (position: number): number => changeSetCount.get(log.snapshot(position).state) ?? 0;
  if (role === 'mirror') return countAt(last) - countAt(after);
  const pace = new Pace();
  let count = 0;
  for (const isUnconfirmed of unconfirmedAfter(await judgedNow(log), site, after, last)) {
    count += Number(isUnconfirmed);
    if (pace.isDue) await pace.giveWay();
  }
  return count;
}
