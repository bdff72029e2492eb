// Moves waiting change sets on: absorbs those whose work is here already, and integrates those that are trusted.
import type { ChangeId } from '../../../events/ids.js';
import { tips } from '../../../events/model/tables.js';
import { absorbable, type Candidate, withEndedBranches } from '../../../events/replication/absorbable.js';
import { settle, waitingAmong } from '../../../events/replication/settle.js';
import { withFacts } from '../../reader/facts.js';
import type { ProjectLog } from '../site/site.js';
import { holdersOf } from './holdings.js';

async function integrateTrusted(log: ProjectLog, open: readonly ChangeId[]): Promise<void> {
  const steps = settle(() => log.snapshot().state, open);
  let step = steps.next(0);
  while (!step.done) {
    const outcomes = await log.act(...step.value);
    step = steps.next(outcomes.filter(({ ok }) => ok).length);
  }
}

async function candidatesAmong(log: ProjectLog, open: readonly ChangeId[]): Promise<Candidate[]> {
  const waiting = waitingAmong(log.snapshot().state, open);
  return withEndedBranches(waiting, await holdersOf(log, waiting));
}

async function absorb(log: ProjectLog, candidates: readonly Candidate[]): Promise<void> {
  let left = candidates;
  // Latest first, so that a branch is absorbed whole with the change set that ends it.
  for (const branch of new Set(candidates.map(({ change }) => change.branch).reverse())) {
    const { state } = log.snapshot();
    if (tips.need(state, branch).integration !== null) continue;
    const { result: chosen } = await withFacts(log.content, ({ merge }) => absorbable(state, branch, left, merge));
    if (chosen.length === 0) continue;
    const absorbed = chosen.map(({ change, into }) => ({ change: change.id, into }));
    await log.act({ type: 'AbsorbChangeSets', branch, absorbed });
    const done = new Set(chosen);
    left = left.filter((each) => !done.has(each));
  }
}

export interface Moment {
  /** More of a history that this site may hold is on its way. A part of one could bring back files that it removed. */
  readonly isMidHistory: boolean;
  /** Absorb even so, to free the change numbers for what comes next. */
  readonly absorbNow: boolean;
}

export async function advanceWaiting(log: ProjectLog, open: readonly ChangeId[], moment: Moment): Promise<void> {
  let candidates = await candidatesAmong(log, open);
  // A candidate may rest on other change sets, so it gets another chance after each round of those.
  while (candidates.length > 0) {
    if (moment.absorbNow || !moment.isMidHistory) await absorb(log, candidates);
    const { size } = log;
    const held = new Set(candidates.map(({ change }) => change.id));
    await integrateTrusted(
      log,
      open.filter((id) => !held.has(id)),
    );
    if (moment.isMidHistory) return;
    if (log.size === size) break;
    candidates = await candidatesAmong(log, open);
  }
  await integrateTrusted(log, open);
}
