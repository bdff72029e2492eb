// `aegis review-pass` and `review-fail`. A verdict is about what its reviewer has read.

import { SUBMITTED } from '../../../events/gates/review.js';
import { hasSender } from '../../../protocols/api/provenance.js';
import type { Reading } from '../../../protocols/api/review-views.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { readingOf } from '../../client/readings.js';
import { withReason } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { targetOf } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { protect } from '../../workspace/develop.js';
import { notify } from '../../workspace/notify.js';
import { passReview } from '../../workspace/review.js';
import { Work } from '../../workspace/work.js';
import { partsOf, patchText } from './patch-text.js';
import { reportRuling } from './ruling.js';
import { signOff } from './submit.js';
import { compareVersions, pinned } from './version-diff.js';

const MAX_DIFFERENCE_LINES = 200;

function suggestReply(call: Invocation, project: Project, change: ChangeView): void {
  if (hasSender(change))
    call.say(`To tell its sender, write a mail: aegis review-mail${project.where(change).change} -o reply.eml`);
}

/** Seeing this is not being shown the change, or a script that retried would pass it unread. */
async function sayDifference(project: Project, change: ChangeView, from: number, since: string): Promise<void> {
  const { pairs, local, notes } = await compareVersions(project, change, from, (await pinned(project, change)).record);
  const lines = [...notes, ...patchText((_, text) => text, await partsOf(project, pairs, local)).split('\n')];
  const cut = lines.length > MAX_DIFFERENCE_LINES ? [`and ${lines.length - MAX_DIFFERENCE_LINES} more lines\n`] : [];
  const heading = lines.join('') === '' ? `Only its base has changed since ${since}.` : `What changed since ${since}:`;
  process.stderr.write(printable([heading, ...lines.slice(0, MAX_DIFFERENCE_LINES), ...cut].join('\n')));
}

export function namedDigest(call: Invocation<'DIGEST'>): string | undefined {
  const named = call.value('DIGEST')?.toLowerCase();
  if (named === undefined || /^[0-9a-f]{8,64}$/.test(named)) return named;
  throw call.misuse('--digest needs at least the first 8 digits of what aegis status shows');
}

const takesVerdict = ({ state, reviewOwed }: ChangeView): boolean => SUBMITTED.includes(state) || reviewOwed;

/**
 * Throws unless the verdict is about the present content. Returns the record at which the reviewer saw that, if they did.
 * `binding` says what holds the reviewer to an earlier content.
 */
async function requirePresent(
  call: Invocation<'DIGEST'>,
  project: Project,
  change: ChangeView,
  { doing, binding }: { doing: string; binding: readonly Reading['how'][] },
): Promise<number | undefined> {
  const named = namedDigest(call);
  const reading = await readingOf(project, change);
  const bound = named === undefined && reading && binding.includes(reading.how) ? reading : undefined;
  const known = named ?? bound?.digest ?? change.digest;
  // A change that takes no verdict now is refused for that reason. Should it take one by then, `seenAt` still binds it.
  if (change.digest.startsWith(known) || (bound?.record && !takesVerdict(change))) return bound?.record ?? undefined;
  const version = change.versions.findLast(({ digest }) => digest.startsWith(known));
  const record = version?.record ?? (reading?.digest.startsWith(known) ? reading.record : null);
  if (record !== null)
    await sayDifference(project, change, record, version ? `version ${version.number}` : 'you saw it');
  throw await project.refusal(doing, [{ code: 'content-changed', shown: known, current: change.digest }], change);
}

export async function reviewPass(call: Invocation<'DIGEST'>): Promise<void> {
  const { host, project, change } = await targetOf(call);
  const seenAt = await requirePresent(call, project, change, { doing: 'pass the review', binding: ['shown', 'told'] });
  await withReason(call, {}, async (reason) => {
    const mayPass = change.state === 'being_reviewed' && (await project.allowedSteps(change)).includes('PassReview');
    if (mayPass) await signOff(call, host, project, change);
    await passReview(host, project, change, { reason, seenAt });
  });
  if (change.source === 'proposed') await reportRuling(call, project, change, 'pass');
  suggestReply(call, project, change);
}

export async function reviewFail(call: Invocation<'DIGEST'>): Promise<void> {
  const { host, project, change } = await targetOf(call);
  const doing = 'fail the review';
  const { digest } = change;
  await requirePresent(call, project, change, { doing, binding: ['shown'] });
  await withReason(call, { required: true }, (reason = '') =>
    project.act(doing, { type: 'FailReview', change: change.id, digest, reason: project.text(reason) }, change),
  );
  if (change.source === 'proposed') return reportRuling(call, project, change, 'fail');
  protect(project, Work.areaOf(host, change), change, false);
  await notify(host, project, change, 'review_fail_notify_command');
  call.done(`${project.label(change)}: the review has failed`);
  suggestReply(call, project, change);
}
