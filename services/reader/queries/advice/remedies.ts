// The steps that remove a hold, in whichever state a change meets it.

import type { ProjectCommand } from '../../../../events/commands/project.js';
import { checksRequired } from '../../../../events/gates/checks.js';
import { checkCounts } from '../../../../events/gates/inputs.js';
import type { Hash } from '../../../../events/hash.js';
import { treeWith } from '../../../../events/history/change-view.js';
import type { AccountId, Uuid } from '../../../../events/ids.js';
import { changeNumbers, openThreads, removedAccounts } from '../../../../events/model/tables.js';
import type { Role } from '../../../../events/model/types.js';
import type { Refusal } from '../../../../events/refusals.js';
import { ANY_TEXT } from '../../../../events/rules/allowed-steps.js';
import { contentOf } from '../../../../events/rules/evidence.js';
import { planFor } from '../../../../events/rules/integration-list.js';
import { scratchOn } from '../../../../events/state/store.js';
import type { Hold } from '../../../../protocols/api/advice.js';
import { fullNameOf } from '../reader.js';
import type { Finding, FoundStep, Trial } from './trial.js';

export const PEOPLE: readonly Role[] = ['reviewer', 'integrator', 'administrator', 'developer'];

/** Whoever may change the staff may also change the settings. */
export async function administrators(trial: Trial): Promise<readonly AccountId[]> {
  const { id: branch, settings, details } = trial.branch;
  return (await trial.try({ type: 'SetSettings', branch, settings, details }, trial.staff('administrator'))).by;
}

export async function grant(trial: Trial, role: Role, account: AccountId | undefined): Promise<FoundStep[]> {
  const to = account === undefined ? null : await fullNameOf(trial.reader, account);
  return trial.stepBy({ action: 'grant', role, to }, await administrators(trial));
}

/** Nobody who has the role may give the command. */
export async function vacancy(trial: Trial, role: Role, command: ProjectCommand): Promise<Finding> {
  const account = await trial.recruit(role, command, trial.staff(...PEOPLE));
  return { holds: [{ code: 'nobody', role }], stuck: true, steps: await grant(trial, role, account) };
}

export const withHolds = (holds: readonly Hold[], finding: Finding): Finding => ({
  ...finding,
  holds: [...holds, ...finding.holds],
});

/** Waits for the change with this number on the same branch. */
export const behind = ({ state, branch }: Trial, holds: readonly Hold[], number: number): Finding => ({
  holds,
  steps: [],
  after: changeNumbers.get(state, branch.id, number),
});

export const abandon = (trial: Trial): Promise<FoundStep[]> =>
  trial.step({ action: 'abandon' }, { type: 'AbandonChange', change: trial.change.id }, [
    trial.change.developer ?? trial.change.creator,
    ...trial.staff('administrator'),
  ]);

export const undoPass = (trial: Trial): Promise<FoundStep[]> =>
  trial.step(
    { action: 'review-pass-undo' },
    { type: 'UndoPassReview', change: trial.change.id },
    trial.change.reviewers,
  );

/** Returns a submitted change to development. If its developer cannot, it goes by whoever can, to be handed over there. */
export async function takeBack(trial: Trial, holds: readonly Hold[]): Promise<Finding> {
  const { state, change } = trial;
  const { developer } = change;
  const own = await trial.step({ action: 'develop-end-undo' }, { type: 'UndoEndDevelop', change: change.id }, [
    developer,
    ...(change.child === null ? [] : trial.staff('administrator')),
  ]);
  const hasConflict = holds.some(({ code }) => /^(conflict|out-of-date|restack-conflict)$/.test(code));
  if (own.length > 0 || developer === null)
    return { holds, stuck: true, steps: own.map((step) => ({ ...step, hasConflict })) };
  const because = 'It needs more work, and its developer has left';
  const fail = { type: 'FailReview', ...trial.about, reason: ANY_TEXT, begin: true } as const;
  const ways = [
    () => trial.step({ action: 'review-fail', because }, fail, trial.staff('reviewer')),
    () => undoPass(trial),
    async () => (removedAccounts.get(state, developer) ? [] : grant(trial, 'developer', developer)),
    () => abandon(trial),
  ];
  let steps: FoundStep[] = [];
  for (const way of ways) if (steps.length === 0) steps = await way();
  return { holds: [...holds, { code: 'role-lost', role: 'developer', account: developer }], stuck: true, steps };
}

/** A digest leaves out the base, which matters in a stack and for the tree that is integrated. */
async function treeToName(trial: Trial, check: string): Promise<Hash | undefined> {
  const { state, change, branch } = trial;
  const isForIntegration = checksRequired(branch.settings, 'integrate_pass').includes(check);
  if (change.after === null && !isForIntegration) return undefined;
  const isDue = change.state === 'awaiting_integration' || change.state === 'being_integrated';
  if (!isForIntegration || !isDue) return treeWith(scratchOn(state), change).tree;
  return (await trial.withOracle(({ merge }) => planFor(state, change, merge))).tree;
}

/** Anyone on the staff may report a check, but where there are checkers it is theirs to run. */
async function report(trial: Trial, { check, failed }: Extract<Refusal, { code: 'check-needed' }>): Promise<Finding> {
  const { state, change } = trial;
  const content = contentOf(state, change);
  const fields = { passed: true, content, tree: content, link: null, fromBuild: false };
  const command = { type: 'RecordCheck', change: change.id, check, ...fields } as const;
  const named = { digest: trial.about.digest, tree: await treeToName(trial, check) };
  for (const staff of [trial.staff('checker'), trial.staff(...PEOPLE)]) {
    const counted = staff.filter((who) => checkCounts(state, change, { fromBuild: false, who }));
    const steps = await trial.step({ action: 'check', check, failed, ...named }, command, counted);
    if (steps.length > 0) return { holds: [], stuck: failed, steps };
  }
  return { holds: [{ code: 'nobody', role: 'checker' }], stuck: true, steps: await grant(trial, 'checker', undefined) };
}

async function resolveThread(trial: Trial): Promise<FoundStep[]> {
  const prefix = openThreads.prefix(trial.change.id);
  for await (const [key] of trial.reader.rows({ prefix })) {
    const thread = key.slice(prefix.length) as Uuid;
    const reply = { text: ANY_TEXT, place: null, replyTo: thread, resolves: true };
    const { developer, claimedBy, reviewers } = trial.change;
    for (const people of [[developer, claimedBy, ...reviewers], trial.staff(...PEOPLE)]) {
      const steps = await trial.step(
        { action: 'resolve-thread', thread },
        { type: 'AddComment', ...trial.about, ...reply },
        people,
      );
      if (steps.length > 0) return steps;
    }
  }
  return [];
}

/** The steps for the checks and threads among the holds, or undefined if there are none of those. */
export async function checksAndThreads(trial: Trial, holds: readonly Refusal[]): Promise<Finding | undefined> {
  const found: Finding[] = [];
  for (const hold of holds) {
    if (hold.code === 'check-needed') found.push(await report(trial, hold));
    if (hold.code === 'threads-open') found.push({ holds: [], steps: await resolveThread(trial) });
  }
  if (found.length === 0) return undefined;
  return {
    holds: [...holds, ...found.flatMap((each) => each.holds)],
    stuck: found.some(({ stuck }) => stuck),
    steps: found.flatMap(({ steps }) => steps),
  };
}
