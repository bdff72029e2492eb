// aeclone: creates a copy of a change, which is how a fix is ported to a second branch.

import type { ChangeId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { changeAttributesOf, creationOf } from '../../../protocols/api/attributes.js';
import { changeName, isNumberOrName } from '../../../protocols/api/change-names.js';
import { runFileHook, whiteoutsOf } from '../../command/file-args.js';
import { writeChoice } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { branchOption } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { applyEdits, editsOf } from '../../workspace/apply-edits.js';
import { conflictsOf } from '../../workspace/checkout/conflicts.js';
import { beginDevelopment } from '../../workspace/develop.js';
import { beginHere } from '../../workspace/stable.js';
import { isMine, Work } from '../../workspace/work.js';
import { numberArgument } from './change.js';
import { sayConflicts } from './difference.js';

export async function clone(call: Invocation<'WhiteOut' | 'No_WhiteOut'>): Promise<void> {
  const session = Session.of(call);
  const [which, wanted, extra] = [...call.values('Change'), ...call.args];
  if (which === undefined || extra !== undefined)
    throw call.misuse('name the change to copy, and at most a number for the copy');
  const host = await session.host();
  const project = await session.project();
  const from = await branchOption(call, project);
  let source = isNumberOrName(which) ? await from.changeCalled(which) : (await session.changeNamed(which)).change;
  if (isMine(project, source) && Work.areaOf(host, source)) {
    const original = await Work.open(host, await project.on(source.branch), source, 'copy it');
    await original.record();
    source = original.change;
  }

  const [unsettled] = conflictsOf(source.files);
  if (unsettled) throw await project.refusal('copy it', [{ code: 'unsettled', ...unsettled }], source);

  const id = newUuid<ChangeId>();
  const { test_exempt, test_baseline_exempt, regression_test_exempt, architecture, ...plain } =
    changeAttributesOf(source);
  const mayExempt = project.branch.staffIds.administrator.includes(project.me.id) && source.source === 'local';
  await project.act('make a change', {
    ...creationOf(project, mayExempt ? changeAttributesOf(source) : plain),
    id,
    copyOf: source.id,
    number: numberArgument(call, wanted),
  });
  const made = await project.change(id);
  const here =
    session.area?.state.stable && session.area.state.project === project.id && !call.flag('DIRectory')
      ? session.area
      : undefined;
  const work = here
    ? await beginHere(host, project, here, made)
    : await beginDevelopment(host, project, made, { directory: call.value('DIRectory') });

  const result = await applyEdits(work, {
    ...(await editsOf(project, source)),
    madeIn: source.base,
    label: `change ${changeName(source)}`,
    copies: new Map(source.files.map(({ file, action }) => [file, action === 'insulate'])),
  });
  const { conflicts } = await result.record('copy its files', whiteoutsOf(call));
  if (source.waiver !== null && project.branch.settings.newTestRequired)
    await project.act(
      'copy its waiver',
      { type: 'WaiveNewTest', change: id, waiver: project.text(source.waiver) },
      made,
    );
  await runFileHook(
    work,
    'change_file',
    result.put.map(({ path }) => path),
  );
  writeChoice(call, String(made.number));
  sayConflicts(work, conflicts);
  (here ? call.say : host.done)(`${project.label(made)}: a copy of change ${changeName(source)}, in ${work.directory}`);
}
