// Copies another site's records into a mirror. Each is validated as in an audit, and together they must match the
// origin's checkpoint.

import type { Checkpoint } from '../../../events/log/checkpoint.js';
import { decodeMessage } from '../../../events/log/record.js';
import { treeHeadOf } from '../../../events/log/rows.js';
import { Problem } from '../../../events/problem.js';
import { Fault } from '../../../protocols/bundle/format.js';
import { counted } from '../../../protocols/counted.js';
import type { Page } from '../../../protocols/replication/messages.js';
import { Workers } from '../../platform/workers.js';
import { ContentsCheck } from '../../reader/replay/contents-check.js';
import { badRecord, Rejudge } from '../../reader/replay/rejudge.js';
import { decodeOrThrow } from '../../reader/replay/replay.js';
import type { Copied } from '../../storage/log/journal.js';
import type { ProjectLog } from '../site/site.js';

const refused = (what: string): Problem =>
  new Problem(`the origin's ${what}, so the mirror has not copied it`, 'Check the origin: aegis audit verify');

const workers = new Workers();
const contentsChecks = new WeakMap<ProjectLog, ContentsCheck>();

function contentsCheckOf(log: ProjectLog): ContentsCheck {
  const known = contentsChecks.get(log);
  // A check that is ahead of the log has seen records that were never stored, so it must start again.
  const check = known !== undefined && known.position <= log.size ? known : new ContentsCheck(log.content);
  contentsChecks.set(log, check);
  return check;
}

/** An origin omits lost blobs just as it omits erased ones. Only reading the whole log distinguishes the two. */
export async function contentsProblem(log: ProjectLog, project: string): Promise<Problem | undefined> {
  const { state, position } = log.snapshot();
  const check = contentsCheckOf(log);
  for await (const record of log.wholeRecords(check.position + 1, position)) check.take(record);
  const missing = check.missing(state).filter(({ record }) => record <= position);
  if (missing[0] === undefined) return undefined;
  return new Problem(
    `the mirror lacks ${counted(missing.length, 'blob')} that the origin never erased, the first named in record ${missing[0].record}`,
    `Run "aegis audit verify" at the origin and repair it. Then fetch them: aegis peer sync -p ${project}`,
  );
}

/** Leaves out the first `skipped` records. */
function unpacked(sent: Page['records'], skipped: number): Copied[] {
  let toSkip = skipped;
  return sent.map((each) => {
    const message = each instanceof Uint8Array ? undefined : each.message;
    const all = message
      ? decodeOrThrow(
          0,
          () => refused('message cannot be read'),
          () => decodeMessage(message),
        )
      : [each as Uint8Array];
    const records = all.slice(toSkip);
    toSkip -= all.length - records.length;
    return { records, message: records.length === all.length ? message : undefined };
  });
}

export async function copyRecords(log: ProjectLog, { after, records }: Page, checkpoint: Checkpoint): Promise<void> {
  await log.journal.refresh();
  // Some records may already be stored, if the site stopped before it saved its position.
  const fresh = unpacked(records, Math.max(0, log.size - after));
  const size = fresh.reduce((sum, { records }) => sum + records.length, log.size);
  const copying = log.journal.copy(fresh, {
    judge: new Rejudge(log.id, log.content, contentsCheckOf(log), workers),
    recordError: badRecord,
    confirm(state) {
      if (checkpoint.size > size || treeHeadOf(state, checkpoint.size).root !== checkpoint.root)
        throw refused('log is not what its checkpoint covers');
    },
  });
  if (await copying.catch((error: unknown) => Promise.reject(error instanceof Fault ? refused(error.message) : error)))
    return;
  await log.journal.refresh();
  throw new Problem('another process of this site is copying the same records', 'It is tried again.');
}
