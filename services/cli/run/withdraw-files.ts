// The commands that undo a file action, and so take files back out of a change.

import type { FileId } from '../../../events/ids.js';
import { isMoved, isTest } from '../../../events/model/digest.js';
import type { FileView } from '../../../protocols/api/views.js';
import type { FileHook } from '../../command/file-args.js';
import { chooser, fault, needPaths, openWork, runFileHook } from '../../command/file-args.js';
import { keepsFiles } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { turnToNamedChange } from '../../command/turn-to.js';
import { leaveOut, leaveOutDespiteGit } from '../../workspace/area/left-out.js';
import { unchangedFiles } from '../../workspace/file-gaps.js';
import { mirror } from '../../workspace/mirror.js';
import type { Work } from '../../workspace/work.js';

async function withdraw(call: Invocation, work: Work, files: readonly FileView[], hook: FileHook): Promise<void> {
  const kept: FileId[] = [];
  const deleted: FileId[] = [];
  // Where aefinish takes new files in by itself, withdrawing one means that it is to stay out, not that it is unwanted.
  const takesAll = work.area.state.stable || work.project.branch.settings.newTestRequired;
  const keepsNew = takesAll && call.choice('Keep', 'No_Keep', 'Interactive') === undefined;
  const tracked = new Set(work.area.state.clone?.tracked);
  for (const { file, path, blob, origin } of files) {
    const keeps = blob !== null && ((keepsNew && origin === null) || (await keepsFiles(call, path)));
    (keeps ? kept : deleted).push(file);
    // This overrules an earlier `git add`, but not a later one.
    if (keeps && origin === null) (tracked.has(path) ? leaveOutDespiteGit : leaveOut)(work.area, [path]);
  }
  await work.edit('withdraw files', { drop: kept, onEdit: 'adopt' });
  await work.edit('withdraw files', { drop: deleted, onEdit: 'discard' });
  if (call.flag('Verify_Symbolic_Links') && !work.area.state.stable) await mirror(work);
  for (const { path } of files) call.done(`${work.project.label(work.change)}: ${path} withdrawn`);
  await runFileHook(
    work,
    `${hook}_undo`,
    files.map(({ path }) => path),
  );
}

const undo =
  (hook: FileHook, how: string, applies: (file: FileView) => boolean) =>
  async (call: Invocation, { unchanged = false, readOnly = false } = {}): Promise<void> => {
    if (readOnly) await turnToNamedChange(call);
    const work = await openWork(call, 'withdraw files');
    const sweeping = unchanged || readOnly;
    if (unchanged) await work.record();
    const paths = sweeping && call.args.length === 0 ? [] : needPaths(call, work);
    const named = (file: FileView, among: readonly string[]) =>
      chooser(among)(file.path) || (isMoved(file) && chooser(among)(file.origin?.path ?? ''));
    const candidates = work.change.files.filter(applies);
    const missing = paths.find((path) => !candidates.some((file) => named(file, [path])));
    if (missing !== undefined)
      throw fault(
        work,
        `${missing || 'no file'} was not ${how} in this change`,
        'See what was done to each file: aegis list change_files',
      );
    const pool = unchanged ? (await unchangedFiles(work.project, work.change)).filter(applies) : candidates;
    await withdraw(
      call,
      work,
      pool.filter((file) => named(file, paths) && (!readOnly || file.action === 'insulate')),
      hook,
    );
  };

const undoCopies = undo(
  'copy_file',
  'copied',
  (file) => file.action === 'insulate' || (file.action === 'modify' && !isMoved(file)),
);

export const copyFileUndo = (call: Invocation<'UNChanged' | 'Read_Only'>): Promise<void> =>
  undoCopies(call, { unchanged: call.flag('UNChanged'), readOnly: call.flag('Read_Only') });
export const newFileUndo = undo('new_file', 'made', ({ action }) => action === 'create');
export const newTestUndo = undo('new_test', 'made as a test', (file) => file.action === 'create' && isTest(file));
export const removeFileUndo = undo('remove_file', 'removed', ({ action }) => action === 'remove');
export const moveFileUndo = undo('new_file', 'renamed', (file) => file.action === 'modify' && isMoved(file));
export const makeTransparentUndo = undo(
  'make_transparent',
  'made transparent',
  ({ action }) => action === 'transparent',
);
