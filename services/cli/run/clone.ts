// aeclone: creates a copy of a change, which is how a fix is ported to a second branch.
import { originOf, stateOf } from '../../../events/history/revision.js';
import type { ChangeId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { changeAttributesOf, creationOf } from '../../../protocols/api/attributes.js';
import { runFileHook, whiteoutsOf } from '../../command/file-args.js';
import { writeChoice } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { branchOption } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { filesIn } from '../../reader/trees.js';
import { copyOf } from '../../workspace/add.js';
import { beginDevelopment } from '../../workspace/develop.js';
import { Merger } from '../../workspace/merge.js';
import { beginHere } from '../../workspace/stable.js';
import { Work } from '../../workspace/work.js';
import { numberArgument } from './change.js';
import { currentOf } from './copy-files.js';

export async function clone(call: Invocation<'WhiteOut' | 'No_WhiteOut'>): Promise<void> {
  const session = Session.of(call);
  const [which, wanted, extra] = [...call.values('Change'), ...call.args];
  if (which === undefined || extra !== undefined)
    throw call.misuse('name the change to copy, and at most a number for the copy');
  const host = await session.host();
  const project = await session.project();
  const from = await branchOption(call, project);
  let source = /^\d+$/.test(which) ? await from.change(Number(which)) : (await session.changeNamed(which)).change;
  if (source.state === 'being_developed' && source.accounts.developer === project.me.id && Work.areaOf(host, source)) {
    const original = await Work.open(host, await project.on(source.branch), source, 'copy it');
    await original.record();
    source = original.change;
  }

  const id = newUuid<ChangeId>();
  const { test_exempt, test_baseline_exempt, regression_test_exempt, architecture, ...plain } =
    changeAttributesOf(source);
  const mayExempt = project.branch.staffIds.administrator.includes(project.me.id) && source.source === 'local';
  await project.act('make a change', {
    ...creationOf(project, mayExempt ? changeAttributesOf(source) : plain),
    id,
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

  // Merge in only this change's own edits, not everything else that its branch did to those files.
  const merger = new Merger(work);
  const current = await currentOf(work, source.files);
  const byPath = await filesIn(project, made.base, { paths: source.files.map(({ path }) => path) });
  for (const file of source.files.filter(({ action }) => action !== 'transparent')) {
    const now = current.get(file.file) ?? byPath.get(file.path);
    if (now === undefined && file.blob !== null)
      merger.put.push({ file: file.file, ...stateOf(file), action: 'create', origin: null });
    else if (now && file.blob === null) merger.put.push({ ...copyOf(now), action: 'remove', blob: null });
    else if (now) {
      const version = await merger.combine(file.origin, now, file, { label: `change ${source.number}` });
      merger.put.push({
        file: now.file,
        ...stateOf(file),
        ...version,
        action: file.action === 'insulate' ? 'insulate' : 'modify',
        origin: originOf(now),
      });
    }
  }
  await work.edit('copy its files', {
    put: merger.put,
    uploads: merger.uploads,
    onEdit: 'merge',
    ...whiteoutsOf(call),
  });
  if (source.waiver !== null && project.branch.settings.newTestRequired)
    await project.act(
      'copy its waiver',
      { type: 'WaiveNewTest', change: id, waiver: project.text(source.waiver) },
      made,
    );
  await runFileHook(
    work,
    'change_file',
    merger.put.map(({ path }) => path),
  );
  writeChoice(call, String(made.number));
  for (const path of merger.conflicts) call.say(`${path} has a conflict: edit it, and take out the marks`);
  (here ? call.say : host.done)(`${project.label(made)}: a copy of change ${source.number}, in ${work.directory}`);
}
