// `aegis abandon`: gives a change up, or reopens one.

import { existsSync } from 'node:fs';
import { changeName } from '../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { keepsFiles } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session, targetOf } from '../../command/session.js';
import type { Host } from '../../workspace/area/host.js';
import { removeWorkArea } from '../../workspace/checkout/remove-area.js';
import { protect } from '../../workspace/develop.js';
import { IntegrationStage } from '../../workspace/integration-stage.js';
import { checkOutChange, saveHeld, switchTo } from '../../workspace/stable.js';
import { holdFor, refuseProposal, Work } from '../../workspace/work.js';
import { reasonRef } from './change.js';

const isDeveloper = (project: Project, change: ChangeView): boolean => change.accounts.developer === project.me.id;

async function giveUp(call: Invocation, host: Host, project: Project, change: ChangeView): Promise<void> {
  await refuseProposal(project, change, 'abandon it');
  // Another person's directory is theirs to clear, even on this machine.
  const found = Work.areaOf(host, change);
  const isOurs = isDeveloper(project, change) || found?.directory === Session.of(call).area?.directory;
  const area = found && isOurs ? (await holdFor(host, project, change, found, 'abandon it')).area : undefined;
  // Someone who is no longer a developer can record nothing, but as an administrator may still give the change up.
  if (area && project.branch.staffIds.developer.includes(project.me.id)) await saveHeld(host, project, area);
  area?.recorder?.noteEffect('given-up');
  // Opened first, while the change still has its delta number. A failure to open it must not block giving up.
  const stage =
    change.state === 'being_integrated' && change.accounts.integrator === project.me.id
      ? await IntegrationStage.open(host, project, change).catch(() => undefined)
      : undefined;
  await project.act(
    'abandon it',
    { type: 'AbandonChange', change: change.id, reason: reasonRef(call, project) },
    change,
  );
  await stage?.abandon({ keep: false });
  if (area?.state.stable) await checkOutChange(host, project, area, undefined);
  else if (area) await removeWorkArea(host, area, { keep: await keepsFiles(call, area.directory) });
  if (area?.state.stable && area.directory !== Session.of(call).area?.directory)
    call.say(`${area.directory} held it, and now holds the baseline`);
  call.done(`${project.label(change)}: abandoned; reopen it with: aegis abandon --undo -c ${changeName(change)}`);
  if (change.name !== undefined) await tellOfStackElsewhere(call, project, change);
}

/** What another site has stacked on a change does not keep it from being abandoned, but cannot go on without it. */
async function tellOfStackElsewhere(call: Invocation, project: Project, { id }: ChangeView): Promise<void> {
  for (const open of await project.query('changes', { branch: project.branch.id, open: true })) {
    if (open.source !== 'proposed' || (await project.change(open.id)).after?.id !== id) continue;
    call.say(
      `${changeName(open)}, which ${open.developer} develops at ${open.home?.site}, is stacked on it. Tell them.`,
    );
  }
}

async function reopen(call: Invocation, host: Host, project: Project, abandoned: ChangeView): Promise<void> {
  const reason = reasonRef(call, project);
  await project.act('reopen it', { type: 'ReopenChange', change: abandoned.id, reason }, abandoned);
  const change = await project.change(abandoned.id);
  if (isDeveloper(project, change)) await restoreDirectory(call, host, project, change);
  call.done(`${project.label(change)}: reopened, and it is ${change.state}`);
}

/** A development directory is made again. A user's own turns to the change only if it holds no other. */
async function restoreDirectory(call: Invocation, host: Host, project: Project, change: ChangeView): Promise<void> {
  const held = Work.areaOf(host, change);
  const here = Session.of(call).area;
  const wasRemoved = project.isAtOwnSite && change.directory !== null && !existsSync(change.directory);
  const isFreeHere = here?.state.stable && here.state.project === project.id && here.state.change === null;
  if (held) protect(project, held, change, false);
  else if (wasRemoved) await Work.open(host, project, change, 'reopen it');
  else if (isFreeHere) await switchTo(host, project, here, change);
  else call.done(`to work on it, in a directory of the project: aegis switch ${changeName(change)}`);
}

export async function abandon(call: Invocation<'UNDO'>): Promise<void> {
  if (call.flag('UNDO') && !call.flag('Change')) throw call.misuse('name the change to reopen with -c NUMBER');
  const { host, project, change } = await targetOf(call);
  await (call.flag('UNDO') ? reopen : giveUp)(call, host, project, change);
}
