// The commands that end development, claim a review, and undo those or a pass.

import type { ProjectCommand } from '../../../events/commands/project.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { signedOff } from '../../../protocols/signed-off.js';
import type { Project } from '../../client/project.js';
import { reasonOf } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { targetOf, targetToEdit } from '../../command/session.js';
import { turnToNamedChange } from '../../command/turn-to.js';
import { configOfTree } from '../../reader/trees.js';
import { readGitConfig } from '../../workspace/area/git/config.js';
import { repositoryAround } from '../../workspace/area/git/repository.js';
import type { Host } from '../../workspace/area/host.js';
import { endDevelopment, takeBack } from '../../workspace/develop.js';
import { type Notification, notify } from '../../workspace/notify.js';
import { isMine } from '../../workspace/work.js';
import { reportRuling } from './ruling.js';

/** Git's settings are those of whoever is at this machine, so they say nothing of a user whom AEGIS_USER names. */
function addressInGit({ env }: Invocation): { fullName: string | null; email: string } | undefined {
  const config = env.AEGIS_USER ? undefined : readGitConfig(repositoryAround(process.cwd()));
  const email = config?.get('user.email');
  return email ? { email, fullName: config?.get('user.name') || null } : undefined;
}

/**
 * Saves this user's mail address to their profile, for notifications and for git's commits. It is that of their
 * preferences, or else, if the profile has none, the one that they gave git.
 */
async function shareAddress(call: Invocation, { preferences }: Host, project: Project): Promise<void> {
  const [, fullName, email] = /^\s*(?:"?([^"<]*?)"?\s*<)?([^<>\s]+)>?\s*$/.exec(preferences.email_address ?? '') ?? [];
  const preferred = email === undefined ? undefined : { email, fullName };
  const address = preferred ?? (project.me.email === null ? addressInGit(call) : undefined);
  if (address !== undefined && address.email !== project.me.email)
    await project.connection.call('setProfile', { ...address, fullName: address.fullName || project.me.fullName });
}

export async function signOff(call: Invocation, host: Host, project: Project, change: ChangeView): Promise<void> {
  await shareAddress(call, host, project);
  // Only its home can edit a proposal's description.
  if (change.source === 'proposed') return;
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
  await turnToNamedChange(call);
  const { host, project, change } = await targetToEdit(call);
  if (isMine(project, change)) await signOff(call, host, project, change);
  await endDevelopment(host, project, change, call.value('REAson'));
}

export async function developEndUndo(call: Invocation): Promise<void> {
  const { host, project, change } = await targetOf(call);
  await takeBack(host, project, change, await reasonOf(call));
}

type Step = Extract<ProjectCommand['type'], 'BeginReview' | 'UndoBeginReview' | 'UndoPassReview'>;

const step =
  (type: Step, doing: string, notification: Notification, outcome: string) =>
  async (call: Invocation): Promise<void> => {
    const { host, project, change } = await targetOf(call);
    const text = await reasonOf(call);
    const reason = text === undefined ? undefined : project.text(text);
    await project.act(doing, { type, change: change.id, reason }, change);
    if (change.source === 'proposed')
      return type === 'UndoPassReview'
        ? reportRuling(call, project, change, 'unpass')
        : call.say(
            `${project.label(change)}: a review is not claimed away from its home site; give your verdict when ready`,
          );
    await notify(host, project, change, notification);
    call.done(`${project.label(change)}: ${outcome}`);
  };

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
