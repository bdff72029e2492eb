// Creates, edits, reassigns and removes changes.

import type { AccountId, ChangeId, Uuid } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import type { TextRef } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import {
  type ChangeAttributesFile,
  changeAttributesSchema,
  readAegis5,
  writeAegis5,
} from '../../../protocols/aegis5/index.js';
import {
  changeAttributesOf,
  changeFields,
  creationOf,
  namedValues,
  withAssignments,
} from '../../../protocols/api/attributes.js';
import { isNumberOrName } from '../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { keepsFiles, plainText, withText, writeChoice } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session, targetOf } from '../../command/session.js';
import { uuidOption } from '../../command/typed-uuid.js';
import { architectureOf } from '../../workspace/architecture.js';
import { Area } from '../../workspace/area/area.js';
import { findEdits } from '../../workspace/area/scan.js';
import { configOfChange, rethrowUnlessBadConfig } from '../../workspace/change-config.js';
import { writeEdits } from '../../workspace/checkout/checkout.js';
import { expectationOf } from '../../workspace/checkout/expected.js';
import { hold, holdExisting } from '../../workspace/checkout/hold.js';
import { recordGivingUp, removeWorkArea } from '../../workspace/checkout/remove-area.js';
import { beginDevelopment, chooseDirectory, runBeginHooks } from '../../workspace/develop.js';
import { notify } from '../../workspace/notify.js';
import { editOf, holdFor, isMine, Work } from '../../workspace/work.js';

export const reasonRef = (call: Invocation, project: Project): TextRef | undefined =>
  call.flag('REAson') ? project.text(call.value('REAson') ?? '') : undefined;

export function numberArgument(call: Invocation, word: string | undefined): number | undefined {
  if (word !== undefined && !/^\d{1,9}$/.test(word)) throw call.misuse(`${JSON.stringify(word)} is not a number`);
  return word === undefined ? undefined : Number(word);
}

export async function accountId(project: Project, name: string): Promise<AccountId> {
  const account = await project.accountNamed(name);
  if (!account)
    throw new Problem(
      `there is no user "${name}"`,
      `Make them a developer first: aegis new-developer ${name} -p ${project.name}`,
    );
  return account.id;
}

const TEMPLATE: ChangeAttributesFile = { brief_description: '', description: '', cause: 'internal_bug' };

export async function newChange(call: Invocation): Promise<void> {
  if (!call.flag('Project'))
    throw call.misuse('name the project with -p, so that the change cannot go to the wrong one');
  if (call.args.length > 1) throw call.misuse('give at most one change number');
  const number = numberArgument(call, call.args[0] ?? call.value('Change'));
  const project = await Session.of(call).project();
  const id = newUuid<ChangeId>();
  await withText(
    call,
    () => writeAegis5(changeAttributesSchema, TEMPLATE),
    (bytes, name) =>
      project.act('make a change', {
        ...creationOf(project, readAegis5(changeAttributesSchema, bytes, name)),
        id,
        number,
        reason: reasonRef(call, project),
      }),
  );
  const change = await project.change(id);
  writeChoice(call, String(change.number));
  if (call.flag('JSON')) call.printJson({ number: change.number, name: change.name, uuid: change.uuid });
  call.done(`${project.label(change)}: made`);
}

export async function newChangeUndo(call: Invocation): Promise<void> {
  const { project, change } = await targetOf(call);
  await project.act('remove it', { type: 'RemoveChange', change: change.id }, change);
  call.done(`${project.label(change)}: removed`);
}

type ChangeAttributesOption = 'Description_Only' | 'Fix_ARchitecture' | 'Universal_Unique_IDentifier';

export async function changeAttributes(call: Invocation<ChangeAttributesOption>): Promise<void> {
  const bare = call.args.findIndex(isNumberOrName);
  const session = Session.of(call);
  const { project, change } =
    bare === -1 ? await session.change() : await session.changeNamed(call.args.splice(bare, 1)[0] ?? '');
  const shown = changeAttributesOf(change);
  const onlyDescription = call.flag('Description_Only');
  const text = (): string => (onlyDescription ? change.description : writeAegis5(changeAttributesSchema, shown));
  const set = (given: ChangeAttributesFile, uuid?: Uuid) =>
    project.act(
      'change its attributes',
      { type: 'EditChange', change: change.id, ...changeFields(project, given, change), uuid },
      change,
    );
  const how = call.choice('List', 'File', 'Edit', 'Edit_BackGround', 'Fix_ARchitecture', 'Universal_Unique_IDentifier');
  if (how !== undefined && call.args.length > 0) throw call.misuse('name=value cannot go with that option');
  if (how === 'List') return call.flag('JSON') ? call.printJson(shown) : call.printContents(text());
  if (how === 'Universal_Unique_IDentifier') await set({}, uuidOption(call));
  else if (how === 'Fix_ARchitecture') {
    const config = await configOfChange(project, change, Work.areaOf(await session.host(), change)?.directory);
    const here = architectureOf(config, { strict: false });
    const names = (config.architecture ?? []).flatMap(({ name = '', mode = 'required' }) =>
      mode === 'required' || (mode === 'optional' && name === here) ? [name] : [],
    );
    await set({ architecture: names.length > 0 ? names : ['unspecified'] });
  } else if (call.args.length > 0) {
    await set({ attribute: namedValues(withAssignments(change.attributes, call.args)) });
    const field = call.args.map((word) => word.split('=', 1)[0] ?? '').find((name) => Object.hasOwn(TEMPLATE, name));
    if (field)
      call.say(`warning: that only sets a user attribute. To change the ${field} itself, use --edit or --file`);
  } else
    await withText(call, text, (bytes, name) =>
      set(onlyDescription ? { description: plainText(bytes, name) } : readAegis5(changeAttributesSchema, bytes, name)),
    );
  call.done(`${project.label(change)}: attributes changed`);
}

export async function developBegin(call: Invocation<'User'>): Promise<void> {
  const { host, project, change } = await targetOf(call);
  const user = call.value('User');
  const developer = user === undefined ? undefined : await accountId(project, user);
  await beginDevelopment(host, project, change, {
    directory: call.value('DIRectory'),
    reason: call.value('REAson'),
    developer,
  });
}

/** The user's own directory for the project: the current one, or else the one that last held the change. */
function ownDirectoryFor(call: Invocation, project: Project, { directory }: ChangeView): Area | undefined {
  const candidates = [Session.of(call).area, directory === null ? undefined : Area.at(call.home, directory)];
  return candidates.find((area) => area?.state.stable && area.state.project === project.id);
}

export async function developBeginUndo(call: Invocation<'New_Change_Undo'>): Promise<void> {
  const { host, project, change: named } = await targetOf(call);
  const found = Work.areaOf(host, named);
  const { area, change } = found
    ? await holdFor(host, project, named, found, 'undo development')
    : { area: undefined, change: named };
  const config = await configOfChange(project, change).catch(rethrowUnlessBadConfig);
  const files = change.files.map(editOf);
  const drop = change.files.map(({ file }) => file);
  const expected = area && expectationOf(area, { change: change.id, files, put: [], drop, onEdit: 'merge' });
  area?.update({ expected });
  area?.recorder?.noteEffect('given-up');
  const nearest = area || files.length === 0 ? undefined : ownDirectoryFor(call, project, change);
  if (nearest && isMine(project, change))
    recordGivingUp(await holdExisting(host, nearest), { change: change.id, put: files, drop: [] });
  const undo = { type: 'UndoBeginDevelop', change: change.id, reason: reasonRef(call, project) } as const;
  await project.act(
    'undo development',
    call.flag('New_Change_Undo') ? [undo, { type: 'RemoveChange', change: change.id }] : undo,
    change,
  );
  if (expected?.inverse) area?.recorder?.noteInverse(expected.inverse);
  if (area?.state.stable)
    await (await import('../../workspace/stable.js')).checkOutChange(host, project, area, undefined);
  else if (area) await removeWorkArea(host, area, { keep: await keepsFiles(call, area.directory) });
  if (config?.develop_begin_undo_command) {
    const { runHook } = await import('../../workspace/shell.js');
    await runHook(
      { host, project, change, config, directory: undefined },
      'develop_begin_undo_command',
      config.develop_begin_undo_command,
    );
  }
  call.done(`${project.label(change)}: ${call.flag('New_Change_Undo') ? 'removed' : 'it awaits development again'}`);
}

async function copyEdits(old: Area, { area, project }: Work): Promise<void> {
  const contents = new Map(
    findEdits(old).flatMap(({ path, disk }) =>
      disk ? [[path, { blob: disk.blob, mode: disk.mode, copyOf: { directory: old.directory, path } }] as const] : [],
    ),
  );
  await writeEdits(area, project, { onEdit: 'keep', contents, undoable: false });
}

export async function takeOver(call: Invocation<'User'>): Promise<void> {
  if (!call.flag('Change')) throw call.misuse('name the change, as in: aegis take-over pune/41');
  const { host, project, change } = await targetOf(call);
  // Its home would go on with a copy of its own.
  if (change.home?.reachable && change.source === 'proposed')
    throw new Problem(
      `${project.label(change)}: its home site, ${change.home.site}, is in reach, so it is not lost`,
      `To give it another developer, run there: aegis change-owner${project.where(change).change} --user NAME`,
    );
  const name = call.value('User');
  const developer = name === undefined ? project.me.id : await accountId(project, name);
  const directory = await chooseDirectory(host, project, change, call.value('DIRectory'));
  const command = {
    change: change.id,
    developer,
    directory: project.text(directory),
    reason: reasonRef(call, project),
  };
  await project.act('take it over', { type: 'TakeOver', ...command }, change);
  const taken = await project.change(change.id);
  if (project.isAtOwnSite && taken.state === 'being_developed')
    await runBeginHooks(await Work.create(host, project, taken, directory));
  await notify(host, project, taken, 'forced_develop_begin_notify_command');
  call.done(`${project.label(taken)}: its home is now this site, and its developer is ${taken.developer}`);
  if (change.home?.partial) call.say(`it lacks the local-only files that it had at ${change.home.site}`);
}

export async function changeOwner(call: Invocation<'User'>): Promise<void> {
  const session = Session.of(call);
  const number = call.args.find(isNumberOrName);
  const name = call.value('User') ?? call.args.find((word) => !isNumberOrName(word));
  if (name === undefined) throw call.misuse('name the new developer');
  const { project, change } = number === undefined ? await session.change() : await session.changeNamed(number);
  const host = await session.host();
  const found = Work.areaOf(host, change);
  const old = found && (await hold(host, found));
  const directory = await chooseDirectory(host, project, change, call.value('DIRectory'));
  const command = {
    change: change.id,
    developer: await accountId(project, name),
    directory: project.text(directory),
    reason: reasonRef(call, project),
  };
  await project.act('hand it over', { type: 'ChangeOwner', ...command }, change);
  // At a remote site the new developer is on another machine, and restores it there with `aegis switch`.
  if (project.isAtOwnSite) {
    const work = await Work.create(host, project, await project.change(change.id), directory);
    if (old) await copyEdits(old, work);
    if (old) await removeWorkArea(host, old, { keep: await keepsFiles(call, old.directory) });
    await runBeginHooks(work);
  }
  await notify(host, project, change, 'forced_develop_begin_notify_command');
  call.done(`${project.label(change)}: its developer is now ${name}`);
}
