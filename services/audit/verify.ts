// Verifies a history in full, or from where this verifier last stopped, and keeps the state for the next time.

import { Problem } from '../../events/problem.js';
import type { BundlePart, ReadAt } from '../../protocols/bundle/format.js';
import { verifyCheckpoint } from './anchors.js';
import type { FetchBlobs } from './bundle-blobs.js';
import { History, type LoadOptions, type Progress } from './history.js';
import { isoTime } from './names.js';
import type { ScratchRows } from './scratch-rows.js';
import { type VerifiedHistory, verifiedHistory } from './verdict.js';
import type { VerifierState } from './verifier-state.js';

export interface VerifyOrder {
  /** A site leaves out the part that is named. A file has no need to. */
  bundle(after?: BundlePart): Promise<ReadAt>;
  readonly fetchBlobs?: FetchBlobs;
  /** Throws unless the history agrees with what the auditor holds. Returns the size of each checkpoint. */
  checkAnchors(history: History): number[];
  readonly state: VerifierState | undefined;
  readonly resume: boolean;
  say(line: string): void;
}

async function verifyWith(order: VerifyOrder, file: ReadAt, options: LoadOptions, checkpoint?: string) {
  const history = await History.load(file, { judge: true, readModels: false, ...options });
  try {
    if (checkpoint !== undefined) verifyCheckpoint(history, checkpoint, "this verifier's last run");
    const found = await verifiedHistory(history, order.checkAnchors(history));
    const isKept = history.header.contents && (await order.state?.keep(history));
    if (order.resume && !isKept) order.say('this verification was not saved, so the next cannot resume from it');
    return found;
  } finally {
    await history.close();
  }
}

const inFull = async (order: VerifyOrder, checkpoint?: string): Promise<VerifiedHistory> =>
  verifyWith(order, await order.bundle(), { rows: order.state?.emptyRows() }, checkpoint);

async function resumed(order: VerifyOrder, rows: ScratchRows<Progress>): Promise<VerifiedHistory> {
  const { n: records, verified } = rows.store.end as Required<Progress>;
  const file = await order.bundle({ records, packs: verified.packs });
  try {
    const found = await verifyWith(order, file, { rows, fetchBlobs: order.fetchBlobs }, verified.checkpoint);
    return { ...found, resumed: { records, time: isoTime(verified.time) } };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    // Only the whole history shows which record is the first bad one, or that nothing is wrong after all.
    order.say(`cannot resume after record ${records}, so everything is verified again`);
    return inFull(order, verified.checkpoint);
  }
}

export async function verifyHistory(order: VerifyOrder): Promise<VerifiedHistory> {
  if (!order.resume) return inFull(order);
  const rows = (await order.state?.keptRows()) ?? 'none';
  if (typeof rows === 'object') return resumed(order, rows);
  order.say(
    rows === 'none'
      ? 'this verifier has no earlier run on this history, so everything is verified'
      : "what this verifier kept of its last run is damaged, or is another's, so everything is verified again",
  );
  return inFull(order);
}
