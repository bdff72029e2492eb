// The commands that end development, review a change, and undo either.

import type { ProjectCommand } from '../../../events/commands/project.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { signedOff } from '../../../protocols/signed-off.js';
import type { Project } from '../../client/project.js';
import { reasonOf } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { targetOf } from '../../command/session.js';
import { configOfTree } from '../../reader/trees.js';
import type { Host } from '../../workspace/area/host.js';
import { endDevelopment, protect } from '../../workspace/develop.js';
import { type Notification, notify } from '../../workspace/notify.js';
import { passReview } from '../../workspace/review.js';
import { Work } from '../../workspace/work.js';

/** Saves the email address in this user's preferences to their profile, so that others' notifications can reach it. */
export async function shareAddress({ preferences }: Host, project: Project): Promise<void> {
  const [, fullName, email] = /^\s*(?:"?([^"<]*?)"?\s*<)?([^<>\s]+)>?\s*$/.exec(preferences.email_address ?? '') ?? [];
  if (email !== undefined && email !== project.me.email)
    await project.connection.call('setProfile', { email, fullName: fullName || project.me.fullName });
}

export async function signOff(call: Invocation, host: Host, project: Project, change: ChangeView): Promise<void> {
  await shareAddress(host, project);
  const choice = call.choice('Signed_Off_By', 'No_Signed_Off_By');
  if (!(choice ? choice === 'Signed_Off_By' : (await configOfTree(project, change.base)).signed_off_by)) return;
  const { name, email } = await (await import('../../workspace/people.js')).personNamed(
    { host, project },
    project.me.name,
  );
  const text = signedOff(change.description, `${name} <${email}>`);
  if (text === change.description) return;
  await project.act('sign it off', { type: 'EditChange', change: change.id, description: project.text(text) }, change);
}

export async function developEnd(call: Invocation): Promise<void> {
  const { host, project, change } = await targetOf(call);
  if (change.state === 'being_developed' && change.accounts.developer === project.me.id)
    await signOff(call, host, project, change);
  await endDevelopment(host, project, change, call.value('REAson'));
}

/** Whoever sent a change in a file cannot see this site. */
function suggestReply(call: Invocation, project: Project, change: ChangeView): void {
  if (change.delivery)
    call.say(`To tell its sender, write a mail: aegis review-mail${project.where(change).change} -o reply.eml`);
}

export async function reviewPass(call: Invocation<'DIGEST'>): Promise<void> {
  const { host, project, change } = await targetOf(call);
  const reason = await reasonOf(call);
  const shown = call.value('DIGEST');
  if (shown !== undefined && !/^[0-9a-f]{8,64}$/.test(shown))
    throw call.misuse('--digest needs at least the first 8 digits of what aegis status shows');
  if (shown !== undefined && !change.digest.startsWith(shown))
    throw await project.refusal(
      'pass the review',
      [{ code: 'content-changed', shown, current: change.digest }],
      change,
    );
  const mayPass = change.state === 'being_reviewed' && (await project.allowedSteps(change)).includes('PassReview');
  if (mayPass) await signOff(call, host, project, change);
  await passReview(host, project, change, { reason });
  suggestReply(call, project, change);
}

type Step = Extract<
  ProjectCommand['type'],
  'UndoEndDevelop' | 'BeginReview' | 'UndoBeginReview' | 'UndoPassReview' | 'FailReview'
>;

const step =
  (type: Step, doing: string, notification: Notification, outcome: string) =>
  async (call: Invocation): Promise<void> => {
    const { host, project, change } = await targetOf(call);
    const text = await reasonOf(call, { required: type === 'FailReview' });
    await project.act(
      doing,
      { type, change: change.id, reason: text === undefined ? undefined : project.text(text) } as ProjectCommand,
      change,
    );
    if (type === 'UndoEndDevelop' || type === 'FailReview') protect(project, Work.areaOf(host, change), change, false);
    await notify(host, project, change, notification);
    call.done(`${project.label(change)}: ${outcome}`);
    if (type === 'FailReview') suggestReply(call, project, change);
  };

export const developEndUndo = step(
  'UndoEndDevelop',
  'take it back',
  'develop_end_undo_notify_command',
  'it is being developed again',
);
export const reviewBegin = step(
  'BeginReview',
  'begin the review',
  'review_begin_notify_command',
  'the review has begun',
);
export const reviewBeginUndo = step(
  'UndoBeginReview',
  'give up the review',
  'review_begin_undo_notify_command',
  'it waits for a reviewer again',
);
export const reviewPassUndo = step(
  'UndoPassReview',
  'take back the pass',
  'review_pass_undo_notify_command',
  'it is being reviewed again',
);
export const reviewFail = step('FailReview', 'fail the review', 'review_fail_notify_command', 'the review has failed');
