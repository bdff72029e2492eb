// Runs the notifications and hooks for transitions that the site made by itself, since a site never runs commands.

import type { ChangeId } from '../../../events/ids.js';
import { Refused } from '../../../protocols/api/explain.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { readState, writeState } from '../../platform/files.js';
import type { Host } from '../area/host.js';
import { sharedBaseline } from '../area/places.js';
import { ensureBaseline } from '../baseline.js';
import { ensureBuiltBaseline } from '../built-baseline.js';
import { notify } from '../notify.js';
import { reviewIsEnough } from '../review.js';

/** How many past deltas are announced on the first run, so that a long history does not cause a flood of mail. */
const FIRST_RUN_DELTAS = 20;
const SITE = '(site)';

interface Announced {
  readonly delta: number;
  /** The waiting changes whose accepted review has been announced. */
  readonly accepted: readonly ChangeId[];
}

/** A proposal is left out: its home integrates it, and nothing of it is run here unasked. */
export const openChangesOf = async (project: Project): Promise<ChangeSummary[]> =>
  (await project.query('changes', { branch: project.branch.id, open: true })).filter(
    ({ source }) => source !== 'proposed',
  );

/** An untrusted change set is not announced, since its text would reach a shell before anyone here had read it. */
export async function followUp(host: Host, project: Project): Promise<void> {
  const { id: branch, delta: latest, details } = project.branch;
  const file = host.home.path('queues', `${project.id}.${branch}.json`);
  const kept = readState<Announced>(file);
  let told = kept ?? { delta: Math.max(0, latest - FIRST_RUN_DELTAS), accepted: [] };
  const keep = (now: Partial<Announced>): void => {
    told = { ...told, ...now };
    writeState(file, told);
  };
  if (told.delta !== latest) {
    const shared = sharedBaseline(host, project) !== undefined;
    const announced = Boolean(details.integrate_pass_notify_command);
    const ensure = shared ? ensureBuiltBaseline : ensureBaseline;
    const directory = shared || announced ? await ensure(host, project) : undefined;
    for (const { number, changes } of announced ? await project.query('deltas', { branch, after: told.delta }) : []) {
      if (number > latest) break;
      for (const change of changes.filter(({ integrator }) => integrator === SITE))
        await notify(host, project, change, 'integrate_pass_notify_command', directory);
      keep({ delta: number });
    }
    keep({ delta: latest });
  }
  if (!details.review_pass_notify_command) return;
  const accepted = (await openChangesOf(project))
    .filter(
      ({ source, state, reviewers }) =>
        source === 'received' && state === 'awaiting_integration' && reviewers.length === 0,
    )
    .map(({ id }) => id);
  for (const id of accepted.filter((each) => !told.accepted.includes(each))) {
    await notify(host, project, { id }, 'review_pass_notify_command');
    keep({ accepted: [...told.accepted.filter((each) => accepted.includes(each)), id] });
  }
}

/**
 * Runs the review policy for reviews that were passed without it. `asked` prevents running it twice for the same ones.
 */
export async function settleReviews(host: Host, project: Project, asked: Set<string>): Promise<void> {
  if (!project.branch.policy.reviewCommand) return;
  for (const { id, state, reviewers, time } of await openChangesOf(project)) {
    if (!/^(awaiting_review|being_reviewed)$/.test(state) || reviewers.length === 0 || asked.has(`${id} ${time}`))
      continue;
    asked.add(`${id} ${time}`);
    const change = await project.change(id);
    if (!(await reviewIsEnough(host, project, change))) continue;
    try {
      await project.act('settle its review', { type: 'SettleReview', change: id, digest: change.digest }, change);
      await notify(host, project, change, 'review_pass_notify_command');
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      host.say(`${error.message}: ${error.explanations[0]?.problem}`);
    }
  }
}
