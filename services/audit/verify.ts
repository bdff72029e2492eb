// Verifies a history in full, or from where this verifier last stopped, and keeps the state for the next time.

import { messageOf, Problem } from '../../events/problem.js';
import { type BundlePart, Fault, type ReadAt } from '../../protocols/bundle/format.js';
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
  /** May throw, which does not stop the audit. */
  openState(): VerifierState;
  readonly resume: boolean;
  say(line: string): void;
}

type Reason = NonNullable<VerifiedHistory['notResumed']>;

const REASONS: Record<Reason, string> = {
  'no-state': 'this verifier has kept no earlier run on this history, so everything is verified',
  'damaged-state':
    "what this verifier kept of its last run is damaged, or is another's, so everything is verified again",
  'does-not-follow': 'the history does not simply go on from the last run, so everything is verified again',
};

const judged = (file: ReadAt, options: LoadOptions): Promise<History> =>
  History.load(file, { judge: true, readModels: false, ...options });

class Verification {
  private readonly order: VerifyOrder;
  private readonly state: VerifierState | undefined;
  private lastCheckpoint: string | undefined;

  constructor(order: VerifyOrder) {
    this.order = order;
    try {
      this.state = order.openState();
    } catch (error) {
      this.sayNotKept(messageOf(error));
    }
    this.lastCheckpoint = this.state?.lastCheckpoint();
  }

  async run(): Promise<VerifiedHistory> {
    if (!this.order.resume) return this.inFull();
    const rows = (await this.state?.keptRows()) ?? 'none';
    const found = rows === 'none' ? 'no-state' : rows === 'unusable' ? 'damaged-state' : await this.resumed(rows);
    if (typeof found === 'object') return found;
    this.order.say(REASONS[found]);
    return { ...(await this.inFull()), notResumed: found };
  }

  private async inFull(): Promise<VerifiedHistory> {
    return this.verdictOn(await judged(await this.order.bundle(), { rows: this.state?.emptyRows() }));
  }

  /** After any fault, only the whole history shows which record is the first bad one, or that nothing is wrong. */
  private async resumed(rows: ScratchRows<Progress>): Promise<VerifiedHistory | Reason> {
    const { n: records, verified } = rows.store.end as Required<Progress>;
    this.lastCheckpoint ??= verified.checkpoint;
    const file = await this.order.bundle({ records, packs: verified.packs });
    const history = await judged(file, { rows, fetchBlobs: this.order.fetchBlobs }).catch((error: unknown) => {
      if (!(error instanceof Problem)) throw error;
    });
    if (history === undefined) return 'does-not-follow';
    const lastFull = { records: verified.lastFull.records, time: isoTime(verified.lastFull.time) };
    return { ...(await this.verdictOn(history)), resumed: { records, lastFull } };
  }

  private async verdictOn(history: History): Promise<VerifiedHistory> {
    try {
      const found = await verifiedHistory(history, this.order.checkAnchors(history));
      this.compareWithLastRun(history);
      if (!history.header.contents) this.sayNotKept('the bundle has no contents');
      else await this.state?.keep(history).catch((error: unknown) => this.sayNotKept(messageOf(error)));
      return found;
    } finally {
      await history.close();
    }
  }

  /** A full run judges the history as it stands, so it only warns. */
  private compareWithLastRun(history: History): void {
    try {
      if (this.lastCheckpoint !== undefined) verifyCheckpoint(history, this.lastCheckpoint, 'your last verification');
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const hints = [
        'Unless this is an older bundle, or the site was restored from a backup, ask the site to explain it.',
        'To start again from this history, leave out --resume.',
      ];
      if (this.order.resume) throw new Fault(error.message, { record: error.record, rules: error.rules, hints });
      this.order.say(`this history is not the one that you last verified, nor a continuation of it: ${error.message}`);
    }
  }

  private sayNotKept(cause: string): void {
    if (this.order.resume) this.order.say(`this run is not kept, so the next cannot resume from it: ${cause}`);
  }
}

export const verifyHistory = (order: VerifyOrder): Promise<VerifiedHistory> => new Verification(order).run();
