// `aegis restore`: discards the edits to files, so that they are as the baseline has them.

import type { FileEdit } from '../../../events/commands/project.js';
import { type FileId, newUuid } from '../../../events/ids.js';
import { PathClaims } from '../../../events/merge/classify.js';
import { isMoved } from '../../../events/model/digest.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import type { FileView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { chooser, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import type { Area } from '../../workspace/area/area.js';
import { fingerprint, obstacleAbove, same, statOf } from '../../workspace/area/disk.js';
import type { Host } from '../../workspace/area/host.js';
import { listed } from '../../workspace/area/listed.js';
import { dirtyPaths } from '../../workspace/area/sweep.js';
import { findUntracked } from '../../workspace/area/unknown-files.js';
import { checkOut } from '../../workspace/checkout/checkout.js';
import { heldPaths } from '../../workspace/checkout/held-paths.js';
import { holdExisting } from '../../workspace/checkout/hold.js';
import { isOutOfStep } from '../../workspace/checkout/submodules.js';
import { heldChange } from '../../workspace/stable.js';
import { editOf, isMine, Work } from '../../workspace/work.js';

interface Withdrawal {
  readonly put: FileEdit[];
  readonly drop: FileId[];
}

/** A new file, or a file's new name, is deleted only if it is named itself, or is in the way of a restored file. */
function withdrawalOf(
  files: readonly FileView[],
  paths: readonly string[],
  { stable }: Area['state'],
): Record<'replaced' | 'kept', Withdrawal> {
  const chosen = chooser(paths);
  const replaced: Withdrawal = { put: [], drop: [] };
  const kept: Withdrawal = { put: [], drop: [] };
  const returning = new PathClaims();
  for (const { origin } of files) if (origin && chosen(origin.path)) returning.claim(origin.path);
  for (const view of files) {
    const file = editOf(view);
    const { path, origin } = view;
    const isNamed = paths.includes(path) || (path !== origin?.path && returning.obstacleTo(path) !== undefined);
    if (origin === null) {
      if (isNamed) replaced.drop.push(view.file);
    } else if (isMoved(view) && view.blob !== null && chosen(origin.path) && !isNamed) {
      kept.drop.push(view.file);
      kept.put.push({ ...file, file: newUuid(), action: 'create', origin: null, merged: undefined, sent: undefined });
    } else if (chosen(path) || (isNamed && chosen(origin.path))) {
      const keepsName = isMoved(view) && !chosen(origin.path);
      // A copy stays in a development directory's change, ready to edit. A merge stays recorded.
      const staysIn = keepsName || view.merged || view.sent || (!stable && view.action === 'modify' && !isMoved(view));
      const original = { blob: origin.blob, mode: origin.mode, path: keepsName ? path : origin.path };
      if (staysIn) replaced.put.push({ ...file, ...original, action: 'modify' });
      else replaced.drop.push(view.file);
    }
  }
  return { replaced, kept };
}

/** Discards the edits that no change has recorded, apart from those to the files in `created`. Returns their paths. */
async function discardUnrecorded(
  host: Host,
  project: Project,
  area: Area,
  paths: readonly string[],
  created: ReadonlySet<string>,
): Promise<string[]> {
  const { directory, manifest, state } = area;
  const chosen = chooser(paths);
  const isEdited = (path: string): boolean => {
    const placed = manifest.get(path);
    const disk = obstacleAbove(directory, path) === undefined ? fingerprint(directory, path, placed) : undefined;
    return !same(disk, placed) && !(disk && created.has(path)) && disk?.mode !== 'submodule';
  };
  const untracked = paths.filter((path) => !manifest.get(path) && statOf(directory, path)?.isDirectory() === false);
  const conflicted = (state.conflicts ?? []).map(({ path }) => path).filter((path) => manifest.get(path));
  const edited = [...dirtyPaths(area).filter(chosen).filter(isEdited), ...untracked, ...conflicted.filter(chosen)];
  const wanted = new Map(
    edited.map((path) => {
      const placed = manifest.get(path);
      return [
        path,
        placed && !placed.whiteout ? { blob: placed.blob, mode: placed.mode, source: placed.source } : null,
      ];
    }),
  );
  const result = await checkOut(area, project, wanted, { onEdit: 'keep', discard: new Set(edited) });
  const inTheWay = result.written.filter((path) => !wanted.has(path));
  if (inTheWay.length > 0) host.say(`${listed(inTheWay)} was in the way, so it is removed`);
  return result.written.filter((path) => wanted.has(path));
}

export async function restore(call: Invocation): Promise<number> {
  if (call.args.length === 0) throw call.misuse('name the files to restore, or . for all of them here');
  const session = Session.of(call);
  await session.requireReadable();
  if (session.area?.state.kind !== 'development')
    throw new Problem(
      'this directory is no work area',
      'Go to one, and run this there.',
      'To restore a site from a backup: aegis site restore',
    );
  const host = await session.host();
  const meant = session.area.state.change;
  const area = await holdExisting(host, session.area);
  if (area.state.change !== meant)
    throw new Problem(
      'nothing is restored: another command has just switched this directory',
      'See what is there now: aegis status',
    );
  const project = await session.projectOf(area.state);
  const paths = pathsOf(call, { host, project, directory: area.directory });
  const change = await heldChange(project, area);
  const work = change && isMine(project, change) ? await Work.open(host, project, change, 'restore files') : undefined;
  const held = heldPaths(change);
  const isKnown = (path: string): boolean =>
    area.manifest.covers(path) ||
    statOf(area.directory, path) !== undefined ||
    held.some((each) => isWithin(each, path));
  const unknown = paths.find((path) => !isKnown(path));
  if (unknown !== undefined) throw new Problem(`there is no file ${unknown}`, 'See what you have edited: aegis status');

  const restored: string[] = [];
  if (work) {
    const { replaced, kept } = withdrawalOf(work.change.files, paths, area.state);
    const touched = new Set([...replaced.drop, ...replaced.put.map(({ file }) => file)]);
    restored.push(...work.change.files.filter(({ file }) => touched.has(file)).map(({ path }) => path));
    restored.push(
      ...work.change.files.flatMap(({ file, origin }) => (origin && kept.drop.includes(file) ? origin.path : [])),
    );
    await work.edit('restore files', kept);
    await work.edit('restore files', { ...replaced, onEdit: 'discard' });
  }
  const created = new Set(work?.change.files.filter(({ origin }) => origin === null).map(({ path }) => path));
  restored.push(...(await discardUnrecorded(host, project, area, paths, created)));
  const submodules = findUntracked(area).submodules.filter((path) => chooser(paths)(path) && isOutOfStep(area, path));
  for (const path of submodules)
    call.say(`submodule ${path} is not moved back, since aegis never runs git in one. Use: git submodule update`);
  if (restored.length === 0 && submodules.length > 0) return 1;
  call.done(
    restored.length === 0
      ? 'there are no edits to discard there'
      : `restored ${listed([...new Set(restored)])}. To get the edits back: aegis undo`,
  );
  return 0;
}
