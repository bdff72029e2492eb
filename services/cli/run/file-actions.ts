// aerm, aemv, aemt and aefa: remove or move a change's files, make them transparent, and set their attributes.

import type { FileEdit } from '../../../events/commands/project.js';
import { stateOf } from '../../../events/history/revision.js';
import type { FileId } from '../../../events/ids.js';
import type { Attribute } from '../../../events/model/types.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { fileAttributesSchema, readAegis5, writeAegis5 } from '../../../protocols/aegis5/index.js';
import { isAssignment, namedValues, pairsOf, withAssignments } from '../../../protocols/api/attributes.js';
import { withMarksChecked } from '../../../protocols/api/marks.js';
import { fault, needPaths, openWork, pathsOf, runFileHook, whiteoutsOf } from '../../command/file-args.js';
import { withText } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { uuidOption } from '../../command/typed-uuid.js';
import { without } from '../../reader/change-attributes.js';
import { filesIn, filesSeenBy } from '../../reader/trees.js';
import { addEdits, copyOf } from '../../workspace/add.js';
import { same } from '../../workspace/area/disk.js';
import { checkNames } from '../../workspace/area/names.js';
import { heldPaths } from '../../workspace/checkout/held-paths.js';
import { editOf, Work } from '../../workspace/work.js';

export async function removeFile(call: Invocation<'AS_NEEDED' | 'WhiteOut' | 'No_WhiteOut'>): Promise<void> {
  const work = await openWork(call, 'remove files');
  const paths = needPaths(call, work);
  const base = [...(await filesIn(work.project, work.change.base, { paths })).values()];
  const held = new Set(heldPaths(work.change));
  for (const path of call.flag('AS_NEEDED') ? [] : paths) {
    if (held.has(path))
      throw fault(work, `${path} is in the change already`, 'Withdraw it first, with aecpu, aenfu or aemvu.');
    if (!base.some((file) => isWithin(file.path, path) && !held.has(file.path)))
      throw fault(work, `the baseline has no file ${path}`, 'See its files: aelpf');
  }
  const put = base
    .filter(({ path }) => !held.has(path))
    .map((file): FileEdit => ({ ...copyOf(file), action: 'remove', blob: null }));
  await work.edit('remove files', { put, onEdit: 'discard', ...whiteoutsOf(call) });
  for (const { path } of put) call.done(`${work.project.label(work.change)}: ${path} removed`);
  await runFileHook(
    work,
    'remove_file',
    put.map(({ path }) => path),
  );
}

export async function moveFile(call: Invocation<'WhiteOut' | 'No_WhiteOut'>): Promise<void> {
  if (call.args.length === 0 || call.args.length % 2 === 1)
    throw call.misuse('name the files in pairs, old and then new');
  const work = await openWork(call, 'rename files');
  const names = call.args.flatMap((name) => pathsOf(call, work, [name]));
  // First record any edits made under the old names, so that they move with the files.
  await addEdits(work, { paths: names.filter((_, index) => index % 2 === 0), newFiles: false, deletions: false });
  const seen = await filesSeenBy(work.project, work.change, { paths: names });
  const put: FileEdit[] = [];
  for (let index = 0; index < names.length; index += 2) {
    const [from = '', to = ''] = names.slice(index);
    const moving = seen.filter(({ path }) => isWithin(path, from));
    if (moving.length === 0) throw fault(work, `there is no file ${from}`, 'See the files: aelsf');
    if (from === '' || to === '' || from === to)
      throw call.misuse(`${call.args[index]} cannot be renamed to ${call.args[index + 1]}`);
    const intoDirectory = moving[0]?.path === from && seen.some(({ path }) => path.startsWith(`${to}/`));
    for (const file of moving)
      put.push({
        ...('action' in file ? editOf(file) : copyOf(file)),
        path: intoDirectory ? `${to}/${from.split('/').at(-1)}` : to + file.path.slice(from.length),
      });
  }
  const taken = put.find(({ path }) =>
    seen.some((other) => other.path === path && !put.some(({ file }) => file === other.file)),
  );
  if (taken) throw fault(work, `${taken.path} exists already`, 'Remove it first, or choose another name.');
  checkNames(
    await work.lenientConfig(),
    put.map(({ path }) => path),
  );
  await work.edit('rename files', { put, onEdit: 'discard', ...whiteoutsOf(call) });
  for (const { path } of put) call.done(`${work.project.label(work.change)}: renamed to ${path}`);
  await runFileHook(
    work,
    'new_file',
    put.map(({ path }) => path),
  );
  await runFileHook(
    work,
    'remove_file',
    put.flatMap(({ origin }) => origin?.path ?? []),
  );
}

export async function makeTransparent(call: Invocation<'UNChanged'>): Promise<void> {
  const work = await openWork(call, 'make files transparent');
  const { project, change } = work;
  const [parent] = project.branch.ancestors;
  const onlyUnchanged = call.flag('UNChanged');
  if (parent === undefined)
    throw fault(work, 'a trunk has nothing behind it to show through', 'To remove a file: aegis remove-file');
  const paths = onlyUnchanged && call.args.length === 0 ? [''] : needPaths(call, work);
  const held = new Set(heldPaths(change));
  const base = [...(await filesIn(project, change.base, { paths })).values()].filter(({ path }) => !held.has(path));
  const own = new Set(
    (await project.query('filesByUuid', { branch: change.branch, files: base.map(({ file }) => file) })).flatMap(
      (each) => (each.own ? [each.file] : []),
    ),
  );
  const behind = new Map((await project.query('files', { root: parent.root })).map((file) => [file.file, file]));
  const put = base.flatMap((file): FileEdit[] => {
    const deeper = behind.get(file.file);
    if (
      !own.has(file.file) ||
      deeper === undefined ||
      (onlyUnchanged && !(same(file, deeper) && file.path === deeper.path))
    )
      return [];
    return [{ ...copyOf(file), ...stateOf(deeper), action: 'transparent' }];
  });
  const missing = onlyUnchanged
    ? undefined
    : paths.find((path) => !put.some(({ origin }) => isWithin(origin?.path ?? '', path)));
  if (missing !== undefined)
    throw fault(
      work,
      `${missing} is not both on this branch and on one behind it, or is in the change already`,
      "See the branch's own files: aegis list branch_files",
    );
  await work.edit('make files transparent', { put, onEdit: 'discard' });
  await runFileHook(
    work,
    'make_transparent',
    put.map(({ path }) => path),
  );
}

export async function fileAttributes(call: Invocation<'Universal_Unique_IDentifier'>): Promise<void> {
  const uuid = uuidOption<FileId>(call);
  const names = [...call.args.filter((word) => !isAssignment(word)), ...(uuid ? call.values('File') : [])];
  if (names.length !== 1) throw call.misuse('name one file');
  const session = Session.of(call);
  const found = call.flag('List') ? await session.findChange() : await session.change();
  const host = await session.host();
  const project = found?.project ?? (await session.project());
  const [path = ''] = pathsOf(call, { host, project }, names);
  const file =
    found?.change.files.find((each) => each.path === path) ??
    (await filesSeenBy(project, found?.change, { paths: [path] })).find((each) => each.path === path);
  if (file === undefined)
    throw new Problem(`${project.label(found?.change)} has no file ${path}`, 'See the files: aelsf');
  const text = (): string =>
    writeAegis5(fileAttributesSchema, { attribute: namedValues([...file.attributes, ['usage', file.usage]]) });
  if (!found || call.flag('List'))
    return call.flag('JSON')
      ? call.printJson({ uuid: file.file, usage: file.usage, attribute: namedValues(file.attributes) })
      : call.printContents(text());

  const work = await Work.open(host, project, found.change, 'change file attributes');
  if (!('action' in file) && !work.area.state.stable)
    throw fault(work, `${path} is not in the change`, `Take it in first: aegis copy-file ${path}`);
  const edit = 'action' in file ? editOf(file) : copyOf(file);
  if (uuid !== undefined && edit.action !== 'create')
    throw fault(work, `${path} has its UUID already`, 'Only a new file can be given one.');
  const set = async (given: readonly Attribute[]): Promise<void> => {
    const usage = given.find(([name]) => name.toLowerCase() === 'usage')?.[1] ?? file.usage;
    if (!/^(source|config|test|manual_test)$/.test(usage) && usage !== file.usage)
      throw fault(work, `"${usage}" is no usage for a file`, 'Use source, config, test or manual_test.');
    await work.edit('change file attributes', {
      put: [
        {
          ...edit,
          usage: usage as FileEdit['usage'],
          attributes: withMarksChecked(without({ attributes: given }, 'usage'), 'file', file.attributes),
        },
      ],
    });
  };
  if (uuid !== undefined)
    await work.edit('change file attributes', { drop: [file.file], put: [{ ...edit, file: uuid }] });
  else if (call.args.some(isAssignment)) await set(withAssignments(file.attributes, call.args.filter(isAssignment)));
  else
    await withText(call, text, (bytes, name) =>
      set(pairsOf(readAegis5(fileAttributesSchema, bytes, name).attribute ?? [])),
    );
}
