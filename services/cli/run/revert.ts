// `aegis revert`: begins a change that undoes a completed one, and keeps later work.

import type { ChangeId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { specOf } from '../../reader/trees.js';
import { type Application, applyEdits, editsOf } from '../../workspace/apply-edits.js';
import { beginDevelopment, chooseDirectory } from '../../workspace/develop.js';
import { beginHere, requireNoStrayEdits } from '../../workspace/stable.js';
import type { Work } from '../../workspace/work.js';
import { reportMerges } from './difference.js';

async function reversalOf(project: Project, source: ChangeView): Promise<Application> {
  const { branch, delta: number, state } = source;
  const delta = state === 'completed' && number !== null ? await project.query('delta', { branch, number }) : null;
  if (delta === null)
    throw new Problem(
      `${project.label(source)} is ${state}, so the baseline has nothing of it to revert`,
      `To give up an open change${source.source === 'proposed' ? `, at ${source.home?.site}` : ''}: aegis abandon${project.where(source).change}`,
    );
  const { before, after } = await editsOf(project, source);
  return { before: after, after: before, madeIn: specOf(delta.root), label: `before change ${changeName(source)}` };
}

async function begin(call: Invocation, project: Project, source: ChangeView): Promise<Work> {
  const session = Session.of(call);
  const host = await session.host();
  if (!project.branch.staffIds.developer.includes(project.me.id))
    throw await project.refusal('revert it', [{ code: 'no-role', role: 'developer', account: project.me.id }], source);
  const { area } = session;
  const given = call.value('DIRectory');
  const here = given === undefined && area?.state.stable && area.state.project === project.id ? area : undefined;
  if (here) await requireNoStrayEdits(host, project, here);
  const id = newUuid<ChangeId>();
  const statement = `This reverts change ${changeName(source)} (${source.uuid}), which was delta ${source.delta}.`;
  await project.act('make a change', {
    type: 'CreateChange',
    id,
    branch: project.branch.id,
    brief: project.text(`Revert "${source.brief}"`),
    description: project.text([statement, ...call.values('REAson')].join('\n\n')),
    attributes: null,
    author: null,
    cause: 'internal_improvement',
    localOnly: (await project.wayOut()).hiderOf(source)?.id === source.id,
  });
  const change = await project.change(id);
  if (here) return beginHere(host, project, here, change, { created: true, takesEdits: false });
  const directory = await chooseDirectory(host, project, change, given).catch(async (error: unknown) => {
    await project.act('undo that', { type: 'RemoveChange', change: id });
    throw error;
  });
  return beginDevelopment(host, project, change, { directory });
}

/** A revert restores code that was tested before, and a test that it restores passes on the baseline too. */
async function excuseFromNewTest({ project, change, host }: Work, source: ChangeView): Promise<void> {
  if (project.branch.settings.newTestRequired) {
    const waiver = project.text(`It only reverts change ${changeName(source)}.`);
    return project.act('waive the new test', { type: 'WaiveNewTest', change: change.id, waiver }, change);
  }
  if (change.exemptions.test) return;
  const exemptions = { test: true, baseline: true };
  if (project.branch.staffIds.administrator.includes(project.me.id))
    return project.act('exempt it from a new test', { type: 'EditChange', change: change.id, exemptions }, change);
  host.say(
    `it needs a new test, unless an administrator sets test_exempt: aegis change-attributes --edit -c ${changeName(change)}`,
  );
}

export async function revert(call: Invocation): Promise<void> {
  if (!call.flag('Change')) throw call.misuse('name the change to revert, as in: aegis revert 12');
  const { project, change: source } = await Session.of(call).change();
  const reversal = await reversalOf(project, source);
  const work = await begin(call, project, source);
  const result = await applyEdits(work, reversal);
  const { conflicts } = await result.record('revert its files');
  const { change, directory } = work;
  if (change.files.length === 0)
    throw new Problem(
      `${project.label(change)} has no files, since nothing of change ${changeName(source)} is left in the baseline`,
      `Give it up: aegis abandon${project.where(change).change}`,
    );
  await excuseFromNewTest(work, source);
  const next = `aefinish${work.area.state.stable ? '' : project.where(change).change}`;
  if (call.flag('JSON'))
    call.printJson({
      number: change.number,
      name: change.name,
      uuid: change.uuid,
      directory,
      conflicts: conflicts.map(({ path }) => path),
    });
  else if (call.flag('TERse')) call.print(String(change.number));
  else
    call.print(
      `Change ${changeName(change)} reverts change ${changeName(source)}, in ${directory}. Check it, and then run: ${next}`,
    );
  reportMerges(work, { merged: [], conflicts });
}
