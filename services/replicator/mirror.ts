// Copies another site's records into a mirror. Each is judged as the audit would, and all must match the origin's checkpoint.
import { chainFault } from '../../events/log/apply.js';
import type { Checkpoint } from '../../events/log/checkpoint.js';
import { treeHeadOf } from '../../events/log/rows.js';
import { Problem } from '../../events/problem.js';
import { Fault } from '../../protocols/bundle/format.js';
import type { Page } from '../../protocols/replication/messages.js';
import { Rejudge } from '../audit/rejudge.js';
import type { ProjectLog } from '../site/site.js';

const refused = (what: string): Problem =>
  new Problem(`the origin's ${what}, so the mirror has not copied it`, 'Check the origin: aegis audit verify');

export async function copyRecords(log: ProjectLog, { after, records }: Page, checkpoint: Checkpoint): Promise<void> {
  await log.journal.refresh();
  // Some may be here already, if the site stopped before it noted its position.
  const fresh = records.slice(log.size - after);
  const size = log.size + fresh.length;
  const judged = new Rejudge({ log: log.id, contents: true }, log.content);
  const copying = log.journal.copy(fresh, {
    async check({ state, end }, record) {
      const fault = chainFault(end, record);
      if (fault !== undefined) throw refused(`record ${end.n + 1} ${fault}`);
      return judged.check(state, record);
    },
    async confirm(state) {
      await judged.settle();
      if (checkpoint.size > size || treeHeadOf(state, checkpoint.size).root !== checkpoint.root)
        throw refused('log is not what its checkpoint covers');
    },
  });
  if (await copying.catch((error: unknown) => Promise.reject(error instanceof Fault ? refused(error.message) : error)))
    return;
  await log.journal.refresh();
  throw new Problem('another process of this site is copying the same records', 'It is tried again.');
}
