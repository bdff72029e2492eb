// Works through the changes that await integration on one branch.

import { refusalsOf } from '../../../events/gates/status.js';
import type { ChangeId } from '../../../events/ids.js';
import type { Refusal } from '../../../events/refusals.js';
import { adviceInWords } from '../../../protocols/api/advice.js';
import { Refused } from '../../../protocols/api/explain.js';
import type { ChangeSummary, ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Host } from '../area/host.js';
import { withLock } from '../area/lock.js';
import { RestackFailed } from '../restack.js';
import { type AttemptOptions, attempt, QUEUE_REASON } from './attempt.js';
import { followUp, openChangesOf, settleReviews } from './follow-up.js';
import { needsOnlyRestack, Restacks } from './restacks.js';
import { awaitsRestack, awaitsTry, pushedAmong, standsFirm, tryChange } from './tries.js';

export interface Orders {
  /** Only these changes, in this order. */
  readonly ready: readonly number[] | undefined;
  readonly isMinimum: (change: number) => boolean;
  readonly isPrecious: (change: number) => boolean;
  readonly stage: AttemptOptions['from'] | undefined;
  readonly keep: boolean;
  readonly loop: boolean;
  /** Whether to build and test what developers have pushed, before any review. */
  readonly tries: boolean;
  readonly report: (line: string) => void;
}

/** Refusals that time or another change may resolve. Any other refusal means that the queue is misconfigured. */
const TRANSIENT_REFUSAL =
  /^(wrong-state|conflict|waits-for|branch-busy|out-of-date|stack-changed|review-stale|own-change|uuid-taken|threads-open|owner-needed)$/;

/**
 * Refusals that last until the branch moves, or one of its changes takes a step. A check or a resolved thread is no step,
 * and nor is what happens on a branch below.
 */
const LASTING_REFUSAL = /^(conflict|waits-for|out-of-date|owner-needed|own-change)$/;

/**
 * A listing is renewed after this many times what it took. So a change that should go first is soon seen, and yet listing
 * stays a small share of the work, however long the queue is.
 */
const LISTING_LIFE = 50;

const MAX_CAUSES = 3;

const problemsOf = ({ explanations }: Refused): string[] => explanations.map(({ problem }) => problem);

const awaitsIntegration = ({ state, passStands }: ChangeSummary): boolean =>
  state === 'awaiting_integration' || passStands === true;

const mayTake = ({ source, state }: ChangeSummary): boolean =>
  source === 'local' ? state !== 'awaiting_development' : state === 'awaiting_integration';

/** The version of a change that was tried: any step of its own makes it worth another try. */
const versionOf = ({ id, time }: ChangeSummary): string => `${id} ${time}`;

const standingOf = ({ branch }: Project, { tryStage, digest, tree, editedAt, gaps }: ChangeView): string =>
  JSON.stringify([tryStage, digest, tree, editedAt, gaps, branch.staffIds]);

export class Queue {
  /** The last change that was tried. */
  last = 0;
  private readonly host: Host;
  private readonly orders: Orders;
  private readonly takes = new Map<string, readonly string[]>();
  private readonly restacksTried = new Set<string>();
  /** How each pushed change stood after its last turn, which need not be repeated until that is different. */
  private readonly turns = new Map<string, string>();
  private readonly reviewsAsked = new Set<string>();
  /** Why each change is blocked, so that a long-running queue reports each reason only once. */
  private readonly reasons = new Map<string, string>();
  /** The changes that were all blocked in the last round, and the state of the branch that they were blocked in. */
  private stuck = { state: '', versions: new Set<string>() };

  constructor(host: Host, orders: Orders) {
    this.host = host;
    this.orders = orders;
  }

  async waiting(project: Project): Promise<ChangeSummary[]> {
    return this.inOrder(project, await openChangesOf(project));
  }

  private async inOrder(project: Project, open: readonly ChangeSummary[]): Promise<ChangeSummary[]> {
    const { ready, isMinimum } = this.orders;
    const waiting = open.filter(awaitsIntegration);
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

  private async integrate(project: Project, change: ChangeView): Promise<void> {
    const { isMinimum, isPrecious, keep, stage = 'diff', report } = this.orders;
    const { id, number } = change;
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

  /** Reports why a change waits, and who may do what about it, unless that is as it was last time. */
  private async reportWait(project: Project, change: ChangeView, problems: readonly string[] = []): Promise<void> {
    const advice = await project.query('advice', { change: change.id, account: project.me.id });
    const { causes, next } = adviceInWords(advice, { project: project.trunkName, me: project.me.id });
    const all = [...new Set([...problems, ...causes])].slice(0, MAX_CAUSES);
    const reason = [...all, ...(next ? [`Next: ${next.line}`] : [])].join(' ');
    if (this.reasons.get(change.id) !== reason) this.orders.report(`${project.label(change)}: waits: ${reason}`);
    this.reasons.set(change.id, reason);
  }

  /** Returns the change as it is afterwards, or undefined if it needs a person now. */
  private async restack(project: Project, change: ChangeView): Promise<ChangeView | undefined> {
    try {
      const result = await new Restacks(this.host, project).run(change);
      this.orders.report(`${project.label(change)}: restacked: ${change.brief}`);
      return result;
    } catch (error) {
      if (!(error instanceof RestackFailed || error instanceof Refused)) throw error;
      await this.reportWait(project, change, error instanceof Refused ? problemsOf(error) : []);
      return undefined;
    }
  }

  /** Returns what keeps the change waiting, which is nothing if it has left the queue. */
  private async tryNext(project: Project, id: ChangeId): Promise<readonly Refusal[]> {
    const found = await project.query('change', { change: id });
    // The listing may be old: someone took the change back, or it went in with another.
    if (!found || !awaitsIntegration(found) || found.source === 'proposed') return [];
    const change = needsOnlyRestack(found) ? await this.restack(project, found) : found;
    if (change === undefined) return refusalsOf(found.gates);
    const unmet = refusalsOf(change.gates);
    const gaps = unmet.length > 0 ? unmet : (await project.query('integration', { change: id })).gaps;
    if (gaps.length > 0) {
      await this.reportWait(project, change);
      return gaps;
    }
    try {
      await project.refresh();
      await this.integrate(project, change);
      return [];
    } catch (error) {
      if (!(error instanceof Refused && error.refusals.every(({ code }) => TRANSIENT_REFUSAL.test(code)))) throw error;
      if (!error.refusals.some(({ code }) => code === 'wrong-state'))
        await this.reportWait(project, change, problemsOf(error));
      return error.refusals;
    }
  }

  private async resumeRestacks(project: Project): Promise<void> {
    for (const change of await new Restacks(this.host, project).unfinished()) {
      const attempt = `${change.id} ${change.digest} ${JSON.stringify(change.gaps)}`;
      if (this.restacksTried.has(attempt)) continue;
      await this.restack(project, change);
      this.restacksTried.add(attempt);
    }
  }

  async pushed(project: Project): Promise<ChangeView[]> {
    const { tries, ready } = this.orders;
    const open = tries ? await openChangesOf(project) : [];
    const chosen = open.filter(({ number }) => ready?.includes(number) ?? true);
    return pushedAmong(project, chosen);
  }

  private async tryOne(project: Project, change: ChangeView): Promise<void> {
    this.last = change.number;
    await project.refresh();
    const tried = await tryChange(this.host, project, change);
    if (typeof tried !== 'string') return this.reportWait(project, change, tried.waitsFor);
    this.reasons.delete(change.id);
    this.orders.report(`${project.label(change)}: ${tried === 'failed' ? 'failed its try' : tried}: ${change.brief}`);
  }

  /** Returns whether any was submitted. */
  private async tryPushed(project: Project): Promise<boolean> {
    let moved = false;
    for (const listed of await this.pushed(project)) {
      // The turn of the change below may have altered it.
      const change = listed.after?.open ? await project.change(listed.id) : listed;
      if (!(awaitsTry(change) || awaitsRestack(change)) || this.turns.get(change.id) === standingOf(project, change))
        continue;
      if (!(await standsFirm(project, change))) {
        await this.reportWait(project, change);
        continue;
      }
      await (awaitsTry(change) ? this.tryOne(project, change) : this.restack(project, change));
      const after = await project.change(change.id);
      // A push or a landing during the turn makes another one due.
      if (after.editedAt === change.editedAt && after.base.root === change.base.root)
        this.turns.set(change.id, standingOf(project, after));
      moved ||= after.state !== 'being_developed' && !after.restackDue;
    }
    return moved;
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

  /** Tries each waiting change once, and again if the change that it waits for goes. Returns whether any left the queue. */
  private async round(project: Project, admits: (change: ChangeSummary) => boolean): Promise<boolean> {
    const tried = new Set<string>();
    const behind = new Map<number, ChangeSummary[]>();
    const stuck = new Set<string>();
    let state = '';
    let moved = false;
    let line: ChangeSummary[] = [];
    for (let renewAt = 0; ; ) {
      if (performance.now() >= renewAt) {
        await project.refresh();
        await followUp(this.host, project);
        const start = performance.now();
        const open = await openChangesOf(project);
        line = (await this.inOrder(project, open))
          .filter((each) => admits(each) && !tried.has(versionOf(each)))
          .reverse();
        renewAt = performance.now() + (performance.now() - start) * LISTING_LIFE;
        state ||= JSON.stringify([
          project.branch,
          open.filter(({ state }) => state !== 'being_developed').map(versionOf),
        ]);
      }
      const change = line.pop();
      if (change === undefined) break;
      const version = versionOf(change);
      tried.add(version);
      if (!moved && state === this.stuck.state && this.stuck.versions.has(version)) {
        stuck.add(version);
        continue;
      }
      const refusals = await this.tryNext(project, change.id);
      const first = refusals.find((refusal) => refusal.code === 'waits-for');
      if (first && 'change' in first) behind.set(first.change, [change, ...(behind.get(first.change) ?? [])]);
      if (refusals.some(({ code }) => LASTING_REFUSAL.test(code))) stuck.add(version);
      if (refusals.length > 0) continue;
      moved = true;
      for (const next of behind.get(change.number) ?? []) {
        tried.delete(versionOf(next));
        line.push(next);
      }
      behind.delete(change.number);
    }
    this.stuck = { state: moved ? '' : state, versions: stuck };
    return moved;
  }

  run(project: Project): Promise<void> {
    const { host, orders } = this;
    return withLock(host, `the queue of ${project.name}`, async () => {
      await project.refresh();
      await this.resume(project);
      await this.resumeRestacks(project);
      await this.tryPushed(project);
      await settleReviews(host, project, this.reviewsAsked);
      const first = orders.loop ? undefined : new Set((await this.waiting(project)).map(({ id }) => id));
      do while (await this.round(project, ({ id }) => first?.has(id) ?? true));
      while (orders.loop && (await this.tryPushed(project)));
    });
  }
}
