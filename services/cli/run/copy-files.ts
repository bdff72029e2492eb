// aecp: copies a project's files into a change, at their current or a past version, or with a delta backed out.

import { mkdirSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import type { FileEdit } from '../../../events/commands/project.js';
import { stateOf } from '../../../events/history/revision.js';
import type { TreeFile } from '../../../events/model/types.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import type { DeltaView, TreeSpec } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { chooser, needPaths, openWork, pathsOf, runFileHook } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { branchOption, deltaOption } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { erasedProblem } from '../../reader/read-only-project.js';
import { filesIn, specOf } from '../../reader/trees.js';
import { copyOf } from '../../workspace/add.js';
import { applyEdits, currentOf } from '../../workspace/apply-edits.js';
import { Area, realPathOf } from '../../workspace/area/area.js';
import { obstacleAbove, statOf, writeContents } from '../../workspace/area/disk.js';
import type { Host } from '../../workspace/area/host.js';
import { findEdits } from '../../workspace/area/scan.js';
import { writeEdits } from '../../workspace/checkout/checkout.js';
import { contentsOf } from '../../workspace/checkout/expected.js';
import { heldPaths } from '../../workspace/checkout/held-paths.js';
import { holdExisting } from '../../workspace/checkout/hold.js';
import { reportCheckOut } from '../../workspace/checkout/report.js';
import { driftBetween, entryOfTree } from '../../workspace/merge-sides.js';
import type { Work } from '../../workspace/work.js';
import { sayConflicts } from './difference.js';

const notThere = (project: Project, path: string): Problem =>
  new Problem(
    `${project.label()} has no file ${path || 'at all'}`,
    `See its files: aelpf -p ${project.name}`,
    `To make a new one: aegis new-file ${path}`,
  );

async function filesAt(project: Project, spec: TreeSpec, paths: readonly string[]): Promise<TreeFile[]> {
  const files = [...(await filesIn(project, spec, { paths })).values()].filter(({ usage }) => usage !== 'build');
  const missing = paths.find((path) => !files.some((file) => isWithin(file.path, path)));
  if (missing !== undefined) throw notThere(project, missing);
  return files;
}

/** Inside a work area, even a plain copy goes through a checkout, so that `undo` can take it back. */
async function copyInto(host: Host, project: Project, directory: Area, files: Map<string, TreeFile>): Promise<void> {
  const sizes = await project.sizes([...files.values()].map(({ blob }) => blob));
  const erased = [...files.values()].find((_, index) => sizes[index] === null);
  if (erased) throw erasedProblem(erased.path);
  const area = await holdExisting(host, directory);
  const contents = new Map([...files].map(([path, file]) => [path, contentsOf(file)]));
  reportCheckOut(host, await writeEdits(area, project, { onEdit: 'keep', contents, discard: new Set(files.keys()) }));
}

/** -INDependent and -Output write files out without affecting any change. */
async function copyOut(call: Invocation<'REScind' | 'Output_Directory' | 'OverWriting'>): Promise<void> {
  const session = Session.of(call);
  const host = await session.host();
  const project = await branchOption(call, await session.project());
  const delta = await deltaOption(call, project);
  if (call.args.length === 0) throw call.misuse('no file is named');
  if (call.flag('REScind') && !delta) throw call.misuse('--rescind needs a delta');
  const output = call.value('Output');
  const paths = pathsOf(call, { host: output === undefined ? { ...host, cwd: '/' } : host, project });
  const files = await filesAt(
    project,
    specOf((call.flag('REScind') ? delta?.rootBefore : delta?.root) ?? project.branch.root),
    paths,
  );
  if (output !== undefined && files.length > 1) throw call.misuse('--output takes one file');
  const top = output === undefined ? resolve(call.value('Output_Directory') ?? '.') : dirname(resolve(output));
  const nameOf = (file: TreeFile): string => (output === undefined ? file.path : basename(output));
  const blocked = files.find(
    (file) =>
      obstacleAbove(top, nameOf(file)) ??
      (output === undefined &&
        !call.flag('OverWriting') &&
        !call.flag('No_Keep') &&
        !call.flag('Keep') &&
        statOf(top, file.path)),
  );
  if (blocked)
    throw new Problem(
      `something is in the way of ${blocked.path} in ${top}`,
      'Move it away, or replace a file with --overwriting.',
    );
  mkdirSync(top, { recursive: true });
  const wanted = files.filter((file) => !(call.flag('Keep') && statOf(top, nameOf(file))));
  const isPrinted = output === '-' || output === '/dev/stdout';
  const around = isPrinted ? undefined : Area.around(call.home, realPathOf(top));
  if (around?.state.kind === 'development') {
    const pathOf = (file: TreeFile): string => relative(around.directory, join(realPathOf(top), nameOf(file)));
    return copyInto(host, project, around, new Map(wanted.map((file) => [pathOf(file), file])));
  }
  let index = 0;
  for await (const { size, body } of project.fetch(wanted.map(({ blob }) => blob))) {
    const file = wanted[index] as TreeFile;
    index += 1;
    if (size === undefined) throw erasedProblem(file.path);
    if (!isPrinted) await writeContents(top, nameOf(file), file.mode, body);
    else for await (const piece of body) call.printContents(piece);
  }
}

const creationOf = (source: TreeFile): FileEdit => ({
  file: source.file,
  ...stateOf(source),
  action: 'create',
  origin: null,
});
const removalOf = (source: TreeFile): FileEdit => ({ ...copyOf(source), action: 'remove', blob: null });

/** Makes the paths match another tree. Under a directory, that includes removing files which the other tree lacks. */
async function fromOtherTree(
  work: Work,
  other: Project,
  root: string,
  paths: readonly string[],
  whole: boolean,
): Promise<FileEdit[]> {
  const theirs = await filesAt(other, specOf(root), paths);
  const current = await currentOf(work, theirs);
  const here = await filesIn(work.project, work.change.base, { paths });
  const kept = new Set(theirs.map(({ file }) => file));
  const edits = theirs.map((file): FileEdit => {
    const rival = here.get(file.path);
    const ours = current.get(file.file) ?? (rival && !kept.has(rival.file) ? rival : undefined);
    if (ours) kept.add(ours.file);
    const merged =
      other.branch.id !== work.change.branch && (ours?.file ?? file.file) === file.file ? { merged: file.heads } : {};
    return { ...(ours ? copyOf(ours) : creationOf(file)), ...stateOf(file), ...merged };
  });
  return whole
    ? [...edits, ...[...here.values()].filter(({ file, usage }) => !kept.has(file) && usage !== 'build').map(removalOf)]
    : edits;
}

/** Reverts a delta's edits in the current files, keeping later work. */
async function rescind(work: Work, other: Project, delta: DeltaView, paths: readonly string[]): Promise<void> {
  const drift = await driftBetween(other, specOf(delta.root), specOf(delta.rootBefore));
  await work.record();
  const result = await applyEdits(work, {
    before: drift.before.map(entryOfTree),
    after: drift.after.map(entryOfTree),
    madeIn: specOf(delta.root),
    label: `version before delta ${delta.number}`,
    chosen: chooser(paths),
  });
  if (result.put.length + result.drop.size === 0)
    throw new Problem(`nothing of delta ${delta.number} is left in those files`, 'Name . for all of it.');
  const { conflicts } = await result.record('copy files', { onEdit: 'discard' });
  sayConflicts(work, conflicts);
}

type CopyFileOption = 'Output_Directory' | 'INDependent' | 'REScind' | 'OverWriting' | 'AS_NEEDED' | 'Read_Only';

export async function copyFile(call: Invocation<CopyFileOption>): Promise<void> {
  if (call.flag('Output_Directory') && !call.flag('INDependent'))
    throw call.misuse('--output-directory goes with --independent');
  if (call.flag('INDependent') || call.flag('Output')) return copyOut(call);
  const work = await openWork(call, 'copy files');
  const { project, change, area } = work;
  const paths = needPaths(call, work);
  const other = await branchOption(call, project);
  const delta = await deltaOption(call, other);
  if (call.flag('REScind')) {
    if (!delta) throw call.misuse('--rescind needs a delta');
    await rescind(work, other, delta, paths);
    return runFileHook(work, 'copy_file', paths);
  }

  const held = new Set(heldPaths(change));
  const overwriting = call.flag('OverWriting');
  const again = overwriting || call.flag('AS_NEEDED') ? undefined : paths.find((path) => held.has(path));
  if (again !== undefined)
    throw new Problem(
      `${project.label(change)}: ${again} is in the change already`,
      'Just edit it, or take it afresh with --overwriting.',
    );
  const asked = paths.filter((path) => overwriting || !held.has(path));
  const plain = delta === undefined && other === project;
  const discards = overwriting || call.flag('No_Keep') || !plain;
  const found = plain ? await filesAt(project, change.base, asked) : [];
  // If a file was edited before it was copied, keep the edit, based on the version that it was made from.
  const begun = new Map(
    discards
      ? []
      : findEdits(
          area,
          found.map(({ path }) => path),
        ).flatMap(({ path, placed, disk }) => (disk && placed.source ? [[path, placed.source] as const] : [])),
  );
  const all = plain
    ? found.map((file) => copyOf(begun.get(file.path) ?? file))
    : await fromOtherTree(work, other, delta?.root ?? other.branch.root, asked, delta !== undefined);
  const put = all
    .filter(({ path }) => overwriting || !held.has(path))
    .map(
      (file): FileEdit => (call.flag('Read_Only') && file.action === 'modify' ? { ...file, action: 'insulate' } : file),
    );
  if (put.length === 0 && !call.flag('AS_NEEDED'))
    throw new Problem(`${project.label(change)}: all those files are in the change already`, 'Just edit them.');
  const stay = put.filter(({ path }) => begun.has(path) || (call.flag('Keep') && statOf(work.directory, path)));
  await work.edit('copy files', { put: stay, onEdit: 'adopt' });
  await work.edit('copy files', { put: put.filter((file) => !stay.includes(file)), onEdit: 'discard' });
  for (const { path } of put) call.done(`${project.label(change)}: ${path} copied`);
  await runFileHook(
    work,
    'copy_file',
    put.map(({ path }) => path),
  );
}
