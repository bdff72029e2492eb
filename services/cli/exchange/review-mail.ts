// `aegis review-mail`: a change's verdict and threads, as a mail to its sender.

import { Problem } from '../../../events/problem.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { type Mailbox, mailAddress, writePlainMail } from '../../../protocols/envelope/plain-mail.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { selectReview } from '../../send/review.js';
import { bodyOfReview, subjectOfReview } from '../../send/review-text.js';
import { authorOf, writeOutput } from './sending.js';

function recipientOf(call: Invocation<'TO'>, { provenance }: ChangeView): Mailbox | undefined {
  const given = call.value('TO');
  if (given === undefined) {
    const { name = '', email = '' } = provenance?.author ?? {};
    return mailAddress(email) === undefined ? undefined : { name, email };
  }
  const [, name = '', email = given] = /^"?([^<>]*?)"? *<([^<>]*)>$/.exec(given) ?? [];
  if (mailAddress(email) !== undefined) return { name, email };
  throw call.misuse(`--to needs one address, as in kim@example.org, not ${JSON.stringify(given)}`);
}

export async function reviewMail(call: Invocation<'TO'>): Promise<void> {
  const { project, change } = await Session.of(call).change();
  const label = project.label(change);
  const to = recipientOf(call, change);
  const review = await selectReview(project, change, (moment) => project.asOf(moment).change(change.id));
  for (const notice of review.notices) call.say(`${label}: ${notice}`);
  if (review.verdict === undefined && review.threads.length === 0)
    throw new Problem(
      `${label} has no verdict and no comments to send`,
      `Review it first: aegis diff${project.where(change).change}`,
    );
  const from = await authorOf(call, project, undefined);
  const mail = writePlainMail({
    from,
    to,
    subject: subjectOfReview(project.name, review),
    time: Date.now(),
    inReplyTo: review.reviewed.delivery?.messageId,
    body: bodyOfReview(project.name, review),
  });
  await writeOutput(call, [mail]);
  if (to === undefined)
    call.say(`${label} came with no usable address, so the mail has no To line. Give one with --to.`);
  if (mailAddress(from.email) === undefined)
    call.say('your own address cannot be used in a mail. Set email_address in ~/.aegisrc.');
}
