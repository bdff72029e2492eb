// Passes a review, after the checks that only the reviewer's machine can make.

import type { Hash } from '../../events/hash.js';
import { Problem } from '../../events/problem.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { configOfTree, isLive, specOf } from '../reader/trees.js';
import type { Host } from './area/host.js';
import { listed } from './area/listed.js';
import { findEdits } from './area/scan.js';
import { notify } from './notify.js';
import { Work } from './work.js';

/**
 * Runs review_policy_command to ask whether the reviews so far are enough. The command comes from the baseline, so a
 * change cannot choose its own policy.
 */
export async function reviewIsEnough(host: Host, project: Project, change: ChangeView): Promise<boolean> {
  if (!project.branch.policy.reviewCommand) return true;
  const config = await configOfTree(project, specOf(project.branch.root));
  const { runCommand } = await import('./shell.js');
  const { ensureBaseline } = await import('./baseline.js');
  const scope = { host, project, change, config, directory: await ensureBaseline(host, project) };
  return (await runCommand(scope, config.review_policy_command ?? 'exit 0')).status === 0;
}

/** Throws if the development directory was edited after submission, since the reviewer may have read it there. */
function checkUnaltered(host: Host, project: Project, change: ChangeView): void {
  const area = Work.areaOf(host, change);
  const altered =
    area && !area.state.stable
      ? findEdits(
          area,
          change.files.filter(isLive).map(({ path }) => path),
        )
      : [];
  if (altered.length === 0) return;
  throw new Problem(
    `${project.label(change)}: cannot pass the review: altered after development ended: ${listed(altered.map(({ path }) => path))}`,
    `Its developer can take it back: aegis develop-end-undo${project.where(change).change}`,
  );
}

/** Completes a review that was passed in a browser, where the review policy cannot be run. */
async function settle(host: Host, project: Project, change: ChangeView, digest: Hash): Promise<void> {
  await project.act('pass the review', { type: 'SettleReview', change: change.id, digest }, change);
  await notify(host, project, change, 'review_pass_notify_command');
  host.done(`${project.label(change)}: the review has passed`);
}

/** For a proposal it says nothing, since the outcome is for its home to decide. */
export async function passReview(
  host: Host,
  project: Project,
  change: ChangeView,
  { reason, seenAt }: { reason?: string | undefined; seenAt?: number | undefined } = {},
): Promise<void> {
  const { digest } = change;
  const isProposal = change.source === 'proposed';
  const unsettled =
    !isProposal &&
    project.branch.policy.reviewCommand &&
    /review/.test(change.state) &&
    change.accounts.reviewers.includes(project.me.id);
  if (unsettled && (await reviewIsEnough(host, project, change))) return settle(host, project, change, digest);
  const inReview = change.state === 'being_reviewed' || (isProposal && change.state === 'awaiting_review');
  if (inReview) checkUnaltered(host, project, change);
  const enough = inReview
    ? await reviewIsEnough(host, project, { ...change, reviewers: [...change.reviewers, project.me.name] })
    : undefined;
  const because = reason === undefined ? undefined : project.text(reason);
  await project.act(
    'pass the review',
    { type: 'PassReview', change: change.id, digest, seenAt, enough, reason: because },
    change,
  );
  if (isProposal) return;
  const isOwnerWanting =
    project.branch.settings.ownersMustReview &&
    (await project.change(change.id)).gates.some(({ gate, refusals }) => gate === 'owners' && refusals.length > 0);
  if (isOwnerWanting) return host.say(`${project.label(change)}: your pass is recorded, and it still needs an owner's`);
  if (enough === false)
    return host.say(`${project.label(change)}: your pass is recorded, and the review policy asks for more`);
  if (inReview) await notify(host, project, change, 'review_pass_notify_command');
  host.done(`${project.label(change)}: the review has passed`);
}
