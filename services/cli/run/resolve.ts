// Opens the change that resolves a conflict between sites, or that undoes what another site sent.

import type { ChangeId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { isWithin } from '../../../events/paths.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { describeConflict } from '../../../protocols/api/explain.js';
import type { ResolutionView } from '../../../protocols/api/peer-calls.js';
import type { Identified } from '../../client/commands.js';
import type { Project } from '../../client/project.js';
import { takeTeamName } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { beginDevelopment, chooseDirectory } from '../../workspace/develop.js';
import { beginHere, requireNoStrayEdits } from '../../workspace/stable.js';
import type { Work } from '../../workspace/work.js';
import { plain } from './peer-list.js';
import { resolveFiles } from './settle.js';

async function begin(call: Invocation, project: Project, plan: ResolutionView, undo: boolean): Promise<Work> {
  const session = Session.of(call);
  const id = newUuid<ChangeId>();
  const brief = undo ? `Decline: ${plan.brief}` : `Resolve the conflict with: ${plan.brief}`;
  const texts = { brief: project.text(brief), description: project.text(call.value('REAson') ?? brief) };
  const create: Identified = {
    type: 'CreateChange',
    id,
    branch: plan.branch,
    ...texts,
    attributes: null,
    author: null,
    cause: 'internal_improvement',
    takes: plan.takes.map((taken) => taken.id),
  };
  const host = await session.host();
  const { area } = session;
  const given = call.value('DIRectory');
  const here =
    given === undefined &&
    area?.state.stable &&
    area.state.project === project.id &&
    isWithin(host.cwd, area.directory);
  if (here) await requireNoStrayEdits(host, project, area);
  await project.act(undo ? 'decline it' : 'resolve the conflict', create);
  const change = await project.change(id);
  if (here) return beginHere(host, project, area, change, { created: true, takesEdits: false });
  const directory = await chooseDirectory(host, project, change, given).catch(async (error: unknown) => {
    await project.act('undo that', { type: 'RemoveChange', change: id });
    throw error;
  });
  return beginDevelopment(host, project, change, { directory });
}

async function open(call: Invocation, undo: boolean): Promise<void> {
  const session = Session.of(call);
  const named = call.flag('Change') ? await session.change() : undefined;
  const start = named?.project ?? (await session.project());
  const plan = await start.connection.call('resolution', { project: start.id, change: named?.change.id, undo });
  const project = await start.on(plan.branch);
  const work = await begin(call, project, plan, undo);
  const { id, number } = work.change;
  if (project.branch.settings.newTestRequired) {
    const waiver = project.text(
      undo ? 'It keeps the baseline as it is.' : 'It only merges work that has its own tests.',
    );
    await project.act('waive the new test', { type: 'WaiveNewTest', change: id, waiver }, work.change);
  }
  await work.edit('take in the files', { put: plan.files });
  const takes = await Promise.all(plan.takes.map(async (taken) => changeName(await project.change(taken.id))));
  const { directory } = work;
  if (call.flag('JSON'))
    return call.printJson({ project: project.name, change: number, directory, takes, conflicts: plan.conflicts });
  const lines = [
    `${project.label(work.change)} ${undo ? 'undoes' : 'takes in'} change ${takes.join(', ')}, in ${directory}`,
    ...plan.conflicts.map((conflict) => `  - ${describeConflict(conflict)}`),
    ...(undo ? [] : [`See how to settle each: aegis status${project.where(work.change).change}`]),
    `${undo ? 'Finish it' : 'Then finish it'}: aefinish${project.where(work.change).change}`,
  ];
  call.print(lines.map(plain).join('\n'));
}

export async function resolve(call: Invocation<'OURS' | 'THEIRS'>): Promise<void> {
  await takeTeamName(call);
  const namesFiles = call.args.length > 0 || call.flag('OURS') || call.flag('THEIRS');
  return namesFiles ? resolveFiles(call) : open(call, false);
}

export const decline = (call: Invocation): Promise<void> => open(call, true);
