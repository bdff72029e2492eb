// Works through the changes that await integration on one branch.
import { Refused } from '../../../protocols/api/explain.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Host } from '../area/host.js';
import { withLock } from '../area/lock.js';
import { type AttemptOptions, attempt, QUEUE_REASON } from './attempt.js';
import { followUp, settleReviews } from './follow-up.js';

export interface Orders {
  /** Only these changes, in this order. */
  readonly ready: readonly number[] | undefined;
  readonly isMinimum: (change: number) => boolean;
  readonly isPrecious: (change: number) => boolean;
  readonly stage: AttemptOptions['from'] | undefined;
  readonly keep: boolean;
  readonly loop: boolean;
  readonly report: (line: string) => void;
}

/** Refusals that time or another change may resolve. Any other refusal means that the queue is misconfigured. */
const TRANSIENT_REFUSAL =
  /^(wrong-state|conflict|waits-for|branch-busy|out-of-date|stack-changed|review-stale|own-change)$/;

const mayTake = ({ source, state }: ChangeSummary): boolean =>
  source === 'local' ? state !== 'awaiting_development' : state === 'awaiting_integration';

export class Queue {
  /** The last change that was tried. */
  last = 0;
  private readonly host: Host;
  private readonly orders: Orders;
  private readonly takes = new Map<string, readonly string[]>();
  private readonly reviewsAsked = new Set<string>();
  /** Why each change is blocked, so that a long-running queue reports each reason only once. */
  private readonly reasons = new Map<string, string>();

  constructor(host: Host, orders: Orders) {
    this.host = host;
    this.orders = orders;
  }

  async waiting(project: Project): Promise<ChangeSummary[]> {
    const { ready, isMinimum } = this.orders;
    const open = await project.query('changes', { branch: project.branch.id, open: true });
    const waiting = open.filter(({ state }) => state === 'awaiting_integration');
    if (ready) return ready.flatMap((number) => waiting.find((change) => change.number === number) ?? []);
    // A change that resolves or declines received changes goes first, since it may fix the build. If it is local, the
    // changes that it covers wait for it.
    const takers = waiting.some(({ source }) => source === 'received') ? open.filter(mayTake) : [];
    for (const { id } of takers) if (!this.takes.has(id)) this.takes.set(id, (await project.change(id)).takes);
    const taken = new Set(takers.flatMap(({ id, source }) => (source === 'local' && this.takes.get(id)) || []));
    const rank = ({ id, number }: ChangeSummary): number =>
      isMinimum(number) ? 2 : this.takes.get(id)?.length ? 0 : 1;
    return waiting
      .filter(({ id }) => !taken.has(id))
      .sort((left, right) => rank(left) - rank(right) || left.time - right.time || left.number - right.number);
  }

  private async integrate(project: Project, { id, number }: Pick<ChangeSummary, 'id' | 'number'>): Promise<void> {
    const { isMinimum, isPrecious, keep, stage = 'diff', report } = this.orders;
    const change = await project.change(id);
    this.last = number;
    const outcome = await attempt(this.host, project, change, {
      minimum: isMinimum(number),
      precious: isPrecious(number),
      keep,
      from: stage,
    });
    this.reasons.delete(id);
    report(`${project.label(change)}: ${outcome === 'passed' ? 'integrated' : 'failed'}: ${change.brief}`);
  }

  /** Returns false if the change must keep waiting. */
  private async tryNext(project: Project, change: ChangeSummary): Promise<boolean> {
    try {
      const { gaps } = await project.query('integration', { change: change.id });
      if (gaps.length > 0) throw await project.refusal('begin integration', gaps, change);
      await this.integrate(project, change);
      return true;
    } catch (error) {
      if (!(error instanceof Refused && error.refusals.every(({ code }) => TRANSIENT_REFUSAL.test(code)))) throw error;
      const reason = error.explanations.map(({ problem, hint }) => `${problem} ${hint}`)[0] ?? '';
      const moved = error.refusals.some(({ code }) => code === 'wrong-state');
      if (!moved && this.reasons.get(change.id) !== reason)
        this.orders.report(`${project.label(change)}: waits: ${reason}`);
      this.reasons.set(change.id, reason);
      return false;
    }
  }

  /** Resumes an integration that this queue was interrupted in, or that it was told to take over. */
  private async resume(project: Project): Promise<void> {
    const { integrating } = project.branch;
    const { stage, ready } = this.orders;
    if (integrating === null) return;
    const change = await project.change(integrating.id);
    const own = change.accounts.integrator === project.me.id && change.history.at(-1)?.reason === QUEUE_REASON;
    if (!own && !(stage && ready?.includes(change.number))) return;
    // Do not rebuild a change that is still waiting for the same check or other machine.
    const { gaps } = await project.query('integration', { change: change.id });
    if (this.reasons.get(change.id) === JSON.stringify(gaps)) return;
    this.reasons.set(change.id, JSON.stringify(gaps));
    await this.integrate(project, change);
  }

  run(project: Project): Promise<void> {
    const { host, orders } = this;
    return withLock(host, `the queue of ${project.name}`, async () => {
      await project.refresh();
      await this.resume(project);
      await settleReviews(host, project, this.reviewsAsked);
      const first = new Set((await this.waiting(project)).map(({ id }) => id));
      let moved = true;
      while (moved) {
        moved = false;
        await project.refresh();
        await followUp(host, project);
        for (const change of await this.waiting(project)) {
          moved = (orders.loop || first.has(change.id)) && (await this.tryNext(project, change));
          if (moved) break;
        }
      }
    });
  }
}
