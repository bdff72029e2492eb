// The git attributes that a checkout writes files by: those that the directory will have once it is done.

import { isWithin } from '../../../events/paths.js';
import type { LineEnds } from '../../../protocols/git/line-ends.js';
import type { Project } from '../../client/project.js';
import type { Area } from '../area/area.js';
import { fingerprint, piecesOf, same } from '../area/disk.js';
import { Attributes, isAttributesFile } from '../area/git/attributes.js';
import { parentPrefix } from '../area/git/work-tree.js';
import type { Source } from '../area/wanted.js';
import type { Plan, PlannedStep } from './plan.js';

const changesAttributes = ({ path, write }: PlannedStep): boolean => write !== undefined && isAttributesFile(path);

const isShared = ({ state }: Area): boolean => state.kind !== 'development';

async function bytesOf(project: Project, source: Source | null | undefined): Promise<Uint8Array | null> {
  // Git does not read attributes through a symlink.
  if (!source || source.mode === 'symlink' || source.from?.how === 'symlink') return null;
  if (source.copyOf) return Buffer.concat([...piecesOf(source.copyOf.directory, source.copyOf.path)]);
  return source.bytes ?? (await project.readAll([source.blob])).get(source.blob) ?? null;
}

export async function attributesAfter(
  area: Area,
  project: Project,
  steps: readonly PlannedStep[],
): Promise<Attributes> {
  const incoming = new Map<string, Uint8Array | null>();
  for (const { path, write } of steps.filter(changesAttributes)) incoming.set(path, await bytesOf(project, write));
  return new Attributes(area.directory, { incoming, isShared: isShared(area) });
}

const behavesAlike = (left: LineEnds | undefined, right: LineEnds | undefined): boolean =>
  left?.writesCrlf === right?.writesCrlf;

/**
 * Adds steps that rewrite the unedited files whose line ends the new attributes change. Such a file would otherwise
 * look edited the next time that it is read.
 */
export async function planNewLineEnds(area: Area, project: Project, plan: Plan): Promise<void> {
  const changed = [...plan.steps.values()].filter(changesAttributes);
  if (changed.length === 0) return;
  const { directory, manifest } = area;
  const folders = changed.map(({ path }) => parentPrefix(path).slice(0, -1));
  const before = new Attributes(directory, { isShared: isShared(area) });
  const after = await attributesAfter(area, project, changed);
  for (const path of manifest.paths().filter((each) => folders.some((folder) => isWithin(each, folder)))) {
    const step = plan.steps.get(path);
    const lineEnds = after.lineEnds(path);
    if (step?.write !== undefined || behavesAlike(before.lineEnds(path), lineEnds)) continue;
    const row = step ? step.row : manifest.get(path);
    if (!row || row.link || row.whiteout || (row.mode !== 'plain' && row.mode !== 'executable')) continue;
    const { disk: found, seen } = plan.look(path);
    // Without the stamp the file is read, which shows what line ends it has.
    const unstamped = { ...row, stamp: undefined };
    const disk = found && fingerprint(directory, path, unstamped);
    const hasCrlf = disk?.raw !== undefined;
    if (same(disk, row) && hasCrlf !== (lineEnds?.writesCrlf === true))
      plan.steps.set(path, { path, row: unstamped, write: { blob: row.blob, mode: row.mode }, disk, seen });
  }
}
