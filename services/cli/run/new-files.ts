// aenf and aent: files that a change will create.

import { textToBytes } from '../../../events/byte-text.js';
import type { FileEdit } from '../../../events/commands/project.js';
import { EMPTY_BLOB } from '../../../events/hash.js';
import type { FileId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import type { Usage } from '../../../events/model/types.js';
import { parentsOf } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { matchesAny } from '../../../protocols/glob.js';
import type { Upload } from '../../client/project.js';
import { needPaths, openWork, pathsOf, runFileHook } from '../../command/file-args.js';
import { editorCommand, writeChoice } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { turnToNamedChange } from '../../command/turn-to.js';
import { uuidOption } from '../../command/typed-uuid.js';
import { filesIn, filesSeenBy } from '../../reader/trees.js';
import { copyOf, leaveOutLookalikes, usageFor } from '../../workspace/add.js';
import {
  fingerprint,
  makeParents,
  obstacleAbove,
  statOf,
  uploadFrom,
  writeContents,
} from '../../workspace/area/disk.js';
import { forgetNamed, sortFound } from '../../workspace/area/left-out.js';
import { checkNames, isAllowedName } from '../../workspace/area/names.js';
import { walk } from '../../workspace/area/walk.js';
import { configOfChange } from '../../workspace/change-config.js';
import { discardFiles } from '../../workspace/checkout/checkout.js';
import { reportCheckOut } from '../../workspace/checkout/report.js';
import { sayLeftOut } from '../../workspace/new-files-report.js';
import type { Scope } from '../../workspace/scope.js';
import { expandIn, runCommand } from '../../workspace/shell.js';
import { editOf, type Work } from '../../workspace/work.js';
import { makePrivate } from '../../workspace/write-through.js';

const DEFAULT_TEST_NAME = 'test/${zpad $hundred 2}/t${zpad $number 4}${left $type 1}.sh';

/** A file that exists is left as it is, unless -TEMplate asks for the template. */
async function fill(
  call: Invocation<'TEMplate' | 'No_TEMplate'>,
  scope: Scope & { directory: string },
  path: string,
): Promise<void> {
  const { directory, config } = scope;
  const choice = call.choice('TEMplate', 'No_TEMplate');
  if (statOf(directory, path) && choice !== 'TEMplate') return;
  const template =
    choice === 'No_TEMplate' ? undefined : config.file_template?.find(({ pattern }) => matchesAny(pattern, path));
  const substitutions = { File_Name: path };
  if (template?.body_command) {
    makeParents(directory, path);
    const { status } = await runCommand(scope, template.body_command, { substitutions });
    if (status !== 0 || !statOf(directory, path))
      throw new Problem(`the file_template's body_command did not make ${path}`, 'Fix it in aegis.conf.');
  } else if (template || !statOf(directory, path)) {
    await writeContents(directory, path, 'plain', [
      textToBytes(await expandIn(scope, template?.body ?? '', substitutions)),
    ]);
  }
}

/** Expands each directory to the files under it that are in neither the change nor the project. */
async function expand(
  work: Work,
  named: readonly string[],
  { asNeeded = false, isBuilt = false } = {},
): Promise<string[]> {
  const { directory, project, change, area } = work;
  const config = await work.lenientConfig();
  const seen = new Set(
    (
      await filesSeenBy(project, change, {
        paths: [...named, ...named.flatMap(parentsOf).filter((parent) => !statOf(directory, parent)?.isDirectory())],
      })
    ).map(({ path }) => path),
  );
  const own = new Set(change.files.filter(({ blob }) => blob !== null).map(({ path }) => path));
  const isDirectory = (path: string) => path === '' || statOf(directory, path)?.isDirectory();
  if (!isBuilt && named.some(isDirectory)) await leaveOutLookalikes(work);
  return named.flatMap((path) => {
    const fault = (words: string, hint: string) => new Problem(`${project.label(change)}: ${path} ${words}`, hint);
    if (isDirectory(path)) {
      const inside = [...walk(directory, (each) => !each.endsWith('.git'), path && `${path}/`)];
      const unknown = inside.filter(
        (each) =>
          !seen.has(each) &&
          each !== 'aegis.log' &&
          !each.endsWith(',B') &&
          !area.manifest.get(each) &&
          isAllowedName(config, each),
      );
      // The contents of build products are not recorded, and they are usually ignored.
      const { taken: fresh, leftOut } = isBuilt ? { taken: unknown, leftOut: [] } : sortFound(area, unknown);
      const unnamed = leftOut.filter((each) => !named.includes(each.path));
      sayLeftOut(work.host, directory, unnamed, 'aegis new-file');
      if (fresh.length === 0 && !asNeeded) throw fault('holds no new files', 'Make them first, or name each one.');
      return fresh;
    }
    const above = parentsOf(path).find((parent) => seen.has(parent)) ?? obstacleAbove(directory, path);
    if (above !== undefined) throw fault(`is below ${above}, which is a file`, 'Remove or rename that first.');
    if (seen.has(path) && asNeeded) return [];
    if (own.has(path)) throw fault('is in the change already', 'Just edit it.');
    if (seen.has(path)) throw fault('is in the baseline already', `To edit it: aegis copy-file ${path}`);
    if ([...seen].some((each) => each.startsWith(`${path}/`)))
      throw fault('is a directory of the project', 'Choose another name.');
    return [path];
  });
}

async function setAside({ area, project, host }: Work, paths: readonly string[]): Promise<void> {
  reportCheckOut(
    host,
    await discardFiles(
      area,
      project,
      paths.filter((path) => statOf(area.directory, path)),
    ),
  );
}

type CreateOption = 'Universal_Unique_IDentifier' | 'Not_Universal_Unique_IDentifier' | 'TEMplate' | 'No_TEMplate';

async function create(
  call: Invocation<CreateOption>,
  work: Work,
  paths: readonly string[],
  usageOf: (path: string) => Usage,
): Promise<void> {
  const { host, project, change, directory, area } = work;
  const config = await work.lenientConfig();
  checkNames(config, paths);
  const uuid = uuidOption<FileId>(call);
  if (uuid !== undefined && paths.length !== 1) throw call.misuse('a UUID can be given to only one file');
  const derived = call.flag('Not_Universal_Unique_IDentifier');
  const put: FileEdit[] = [];
  const uploads: Upload[] = [];
  const isFromTemplate = (path: string): boolean =>
    call.flag('TEMplate') && config.file_template?.some(({ pattern }) => matchesAny(pattern, path)) === true;
  await setAside(
    work,
    paths.filter((path) => area.manifest.get(path)?.whiteout || isFromTemplate(path)),
  );
  makePrivate(area, paths);
  const made = paths.filter((path) => statOf(directory, path) === undefined);
  for (const path of paths) {
    const usage = usageOf(path);
    if (usage !== 'build') await fill(call, { host, project, change, directory, config }, path);
    const disk = usage === 'build' ? undefined : fingerprint(directory, path);
    if (disk) uploads.push(uploadFrom(directory, path, disk));
    const state = { path, usage, mode: disk?.mode ?? 'plain', blob: disk?.blob ?? EMPTY_BLOB };
    // A file that is removed and made again in one change keeps its history.
    const removed = change.files.find((file) => file.action === 'remove' && file.path === path);
    put.push(
      removed
        ? { ...editOf(removed), ...state, action: 'modify' }
        : { file: derived ? null : (uuid ?? newUuid()), action: 'create', ...state, attributes: [], origin: null },
    );
  }
  await work.edit('add files', { put, uploads, onEdit: 'adopt', made });
  for (const path of paths) call.done(`${project.label(change)}: ${path} added`);
}

async function newFilesIndependently(call: Invocation<'TEMplate' | 'No_TEMplate'>): Promise<void> {
  const session = Session.of(call);
  const host = await session.host();
  const project = await session.project();
  const scope = {
    host,
    project,
    change: undefined,
    config: await configOfChange(project, undefined),
    directory: call.cwd,
  };
  for (const path of pathsOf(call, { ...scope, host: { ...host, cwd: '/' } })) await fill(call, scope, path);
}

type NewFileOption = CreateOption | 'INDependent' | 'Build' | 'CONFIGured' | 'AS_NEEDED';

export async function newFile(call: Invocation<NewFileOption>): Promise<void> {
  if (call.flag('INDependent')) return newFilesIndependently(call);
  const work = await openWork(call, 'add files');
  const kind = call.choice('Build', 'CONFIGured');
  const named = needPaths(call, work);
  forgetNamed(work.area, named);
  const paths = await expand(work, named, { asNeeded: call.flag('AS_NEEDED'), isBuilt: kind === 'Build' });
  if (call.choice('Keep', 'No_Keep') === 'No_Keep')
    await setAside(
      work,
      paths.filter((path) => named.includes(path)),
    );
  const config = await work.lenientConfig();
  await create(call, work, paths, (path) => (kind === 'Build' ? 'build' : kind ? 'config' : usageFor(config, path)));
  await runFileHook(work, 'new_file', paths);
}

async function nextTestName(work: Work, type: 'automatic' | 'manual'): Promise<string> {
  const { project, change, host, directory } = work;
  const config = await work.lenientConfig();
  const template = config.new_test_filename ?? DEFAULT_TEST_NAME;
  const nameOf = (number: number, Type: string = type) =>
    expandIn({ host, project, change, directory, config }, template, {
      Hundred: String(Math.floor(number / 100)),
      Number: String(number),
      Type,
    });
  if ((await nameOf(1)) === (await nameOf(2)))
    throw new Problem('new_test_filename does not use $number', 'Fix it in aegis.conf.');
  const taken = new Set((await filesSeenBy(project, change, 'special')).map(({ path }) => path));
  for (let number = (await project.query('testsCreated', {})) + 1; ; number++) {
    if (project.branch.settings.skipUnlucky && [4, 9, 13, 17, 666].includes(number)) continue;
    if (!taken.has(await nameOf(number, 'automatic')) && !taken.has(await nameOf(number, 'manual')))
      return nameOf(number);
  }
}

type NewTestOption = CreateOption | 'AUTOmatic' | 'MANual';

export async function newTest(call: Invocation<NewTestOption>): Promise<void> {
  await turnToNamedChange(call);
  const work = await openWork(call, 'add a test');
  const manual = call.choice('AUTOmatic', 'MANual') === 'MANual';
  const usage = manual ? 'manual_test' : 'test';
  const named =
    call.args.length > 0 ? pathsOf(call, work) : [await nextTestName(work, manual ? 'manual' : 'automatic')];
  // A file that `aegis add` took as a source, or one in the baseline, becomes a test.
  const base = await filesIn(work.project, work.change.base, { paths: named });
  const retyped = named.flatMap((path): FileEdit[] => {
    const own = work.change.files.find((file) => file.path === path && file.blob !== null);
    const old = base.get(path);
    const file = own ? editOf(own) : old && work.area.state.stable ? copyOf(old) : undefined;
    return file && file.usage === 'source' ? [{ ...file, usage }] : [];
  });
  await work.edit('add a test', { put: retyped });
  const paths = await expand(
    work,
    named.filter((path) => !retyped.some((file) => file.path === path)),
  );
  await create(call, work, paths, () => usage);
  writeChoice(call, paths.join('\n'));
  await runFileHook(work, 'new_test', paths);
  if (!call.flag('Edit')) return;
  if (!process.stdin.isTTY) return call.say('there is no terminal, so no editor is opened');
  const { status } = (await import('node:child_process')).spawnSync(
    '/bin/sh',
    ['-c', `${await editorCommand(call)} "$@"`, 'sh', ...paths],
    { cwd: work.directory, stdio: 'inherit' },
  );
  if (status !== 0) throw new Problem('the test was made, but the editor failed', 'Check VISUAL and EDITOR.');
}
