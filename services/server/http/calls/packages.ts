// The calls that export signed evidence with a package, and import it at another site.

import { z } from 'zod';
import { changeId, logId } from '../../../../events/commands/parts.js';
import { changeSetId } from '../../../../events/history/revision.js';
import type { ChangeId } from '../../../../events/ids.js';
import { blobsIn, textsAmong } from '../../../../events/log/named-blobs.js';
import * as rows from '../../../../events/model/tables.js';
import { signOwnReceipt } from '../../../../events/replication/own-receipt.js';
import { holds } from '../../../../events/rules/conditions.js';
import { hasHistoryFor } from '../../../../events/rules/receive.js';
import type { KeyPair } from '../../../../events/signing.js';
import { leavingSet } from '../../../../events/way-out/change-sets.js';
import { evidenceSchema, openReceipts, type PackageEvidence } from '../../../../protocols/aedist/evidence.js';
import type { PackageCalls } from '../../../../protocols/api/peer-calls.js';
import { judgedNow } from '../../../reader/way-out.js';
import { holdersOf } from '../../replicator/holdings.js';
import { refuseMirror } from '../../replicator/joining.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { accountOf, Forbidden, visibleProject } from '../../site/access.js';
import type { ProjectLog, SiteIdentity, SiteLogs } from '../../site/site.js';
import type { CallContext, Calls } from './call.js';

type Site = SiteIdentity & SiteLogs & SitePeers;

const signedChangeSet = evidenceSchema.omit({ texts: true });

/** Returns null for a change that is not completed, or that stays at this site. */
export async function evidenceOfChange(log: ProjectLog, key: KeyPair, id: ChangeId): Promise<PackageEvidence | null> {
  const { state, wayOut } = await judgedNow(log);
  const change = rows.changes.get(state, id);
  if (change?.state !== 'completed' || change.changeSet === null) return null;
  const leaving = leavingSet(state, wayOut, change.changeSet);
  if (leaving === undefined) return null;
  const changeSet = leaving.body;
  // Other sites signed for the whole set, so their receipts say nothing of a reduced one.
  const receipts = leaving.id === change.changeSet ? [...rows.knownChangeSets.need(state, leaving.id).receipts] : [];
  // A mirror integrates nothing itself, so it has no receipt to sign.
  const delta = log.isMirror ? undefined : rows.deltas.get(state, change.branch, change.delta ?? 0);
  for (let index = 0; delta !== undefined; index++) {
    const own = rows.ownReceipts.get(state, delta.record, index);
    if (own === undefined) break;
    if (own.changeSet === change.changeSet) receipts.push(signOwnReceipt({ state, wayOut }, key, own, leaving));
  }
  const named = textsAmong(blobsIn(signedChangeSet, { changeSet, receipts }));
  const texts: string[] = [];
  for (const hash of named)
    if (log.content.sizeOf(hash) !== undefined) texts.push((await log.content.read(hash)).toString('base64'));
  return { changeSet, receipts, texts };
}

async function takeEvidence(
  { site, caller }: CallContext<Site>,
  { project, evidence }: PackageCalls['takeEvidence'][0],
): Promise<PackageCalls['takeEvidence'][1]> {
  const { log } = await visibleProject(site, caller, project);
  await refuseMirror(site, project);
  const { state } = log.snapshot();
  const { changeSet, receipts, texts } = evidence;
  if (!openReceipts(evidence).some((receipt) => rows.trustedSites.get(state, receipt.site)))
    return { outcome: 'untrusted' };
  const branch = rows.branches.get(state, changeSet.branch);
  if (branch === undefined || !hasHistoryFor(state, changeSet)) return { outcome: 'unrelated' };
  if (!holds(branch, 'developer', accountOf(caller).id))
    throw new Forbidden('you are not a developer of the project', 'See who is: aegis list developers');
  for (const text of texts) await log.content.stage(Buffer.from(text, 'base64'));
  const blobs = [...blobsIn(signedChangeSet, { changeSet }).keys()].filter(
    (hash) => log.content.sizeOf(hash) === undefined,
  );
  if (blobs.length > 0) return { outcome: 'lacking', blobs };
  await log.content.flush();
  const id = changeSetId(changeSet);
  const holders = await holdersOf(log, [{ id, set: changeSet }]);
  const [result] = await log.act({
    type: 'ReceiveChangeSet',
    changeSet,
    receipts,
    ...(holders.has(id) && { held: true }),
  });
  if (!result?.ok) return { outcome: 'unrelated' };
  await site.peers.settle(project);
  return { outcome: 'taken', change: rows.knownChangeSets.need(log.snapshot().state, id).change };
}

export const PACKAGE_CALLS: Calls<keyof PackageCalls, Site> = {
  evidence: {
    who: 'member',
    args: z.object({ project: logId, change: changeId }),
    run: async ({ site, caller }, { project, change }) =>
      evidenceOfChange((await visibleProject(site, caller, project)).log, site.key, change),
  },
  takeEvidence: { who: 'user', args: z.object({ project: logId, evidence: evidenceSchema }), run: takeEvidence },
};
