// Carries the edits that are in no change across a checkout, with the same tree merge that changes use.

import type { Hash } from '../../../events/hash.js';
import type { ReadBlobs, TreeEntry } from '../../../events/merge/conflict.js';
import type { MergedVersion } from '../../../events/merge/file-merge.js';
import type { Project } from '../../client/project.js';
import type { Area } from '../area/area.js';
import { MAX_MERGED_BYTES } from '../area/comparable.js';
import { type OnDisk, obstacleAbove, readContents, same, statOf } from '../area/disk.js';
import { leftOutTest } from '../area/left-out.js';
import type { Placed } from '../area/manifest.js';
import { keepingRecordedCrlf } from '../area/recording.js';
import { findEdits, newFiles } from '../area/scan.js';
import type { Source } from '../area/wanted.js';
import type { OpenConflict } from './conflicts.js';
import { sidesOf } from './conflicts.js';
import type { Move, Plan } from './plan.js';

export interface MergeOptions {
  /** Whether to look at every edit, so that it can follow a renamed file or a moved directory. */
  readonly followsMoves?: boolean;
  /** What conflict marks call the side that is not the user's. */
  readonly theirs?: string;
  /** Whether the user's side is what the checkout writes, as when it gives their work back, and not what is on disk. */
  readonly writesOurs?: boolean;
}

export interface MergedEdits {
  readonly merged: readonly string[];
  readonly conflicts: readonly OpenConflict[];
  /** The new paths of the edited files that the merge moved. */
  readonly moved: ReadonlyMap<string, string>;
  /** The contents that a conflict offers as one of its sides, which the site does not have. */
  readonly sides: ReadonlyMap<Hash, Uint8Array>;
}

const entryOf = (path: string, file: Placed | null | undefined): TreeEntry[] =>
  file && !file.whiteout ? [{ path, mode: file.mode, blob: file.blob, file: file.source?.file }] : [];

/** The edited paths that the checkout has a bearing on. An ignored file is nobody's edit, and is set aside instead. */
async function editedPaths(area: Area, plan: Plan, followsMoves: boolean): Promise<string[]> {
  const wantedBack = [...plan.collisions].filter((path) => plan.moves.get(path)?.target);
  const above = wantedBack.flatMap((path) => obstacleAbove(area.directory, path) ?? []);
  const inTheWay = [
    ...new Set([...plan.collisions, ...plan.obstacles(), ...above.filter((path) => !plan.moves.has(path))]),
  ];
  const isLeftOut = inTheWay.length > 0 ? leftOutTest(area) : () => false;
  const isEdit = (path: string): boolean => {
    const placed = area.manifest.get(path);
    if (placed === undefined) return plan.moves.get(path)?.base != null || !isLeftOut(path);
    return plan.collisions.has(path) || plan.writesEdits || !same(plan.look(path).disk, placed);
  };
  const edits = inTheWay.filter(isEdit);
  for (const path of plan.collisions)
    if (!edits.includes(path)) plan.replace(path, plan.moves.get(path)?.target ?? null, { keepsEdits: false });
  const renames = [...plan.moves.values()].some(({ base, target }) => base === null || target === null);
  if (!area.state.stable || !(edits.length > 0 || (followsMoves && renames))) return edits;
  const others = [...findEdits(area).map(({ path }) => path), ...(await newFiles(area))];
  return [...new Set([...edits, ...others.filter((path) => !plan.isDiscarded(path))])];
}

function readerOf(
  area: Area,
  project: Project,
  edits: ReadonlyMap<Hash, readonly [string, OnDisk]>,
  sources: ReadonlyMap<Hash, Source>,
): ReadBlobs {
  return async (blobs) => {
    const found = new Map<Hash, Uint8Array>();
    const remote: Hash[] = [];
    for (const blob of new Set(blobs)) {
      const [path, disk] = edits.get(blob) ?? [];
      const { bytes, copyOf } = sources.get(blob) ?? {};
      if (path !== undefined && disk) {
        if (disk.size <= MAX_MERGED_BYTES) found.set(blob, readContents(area.directory, path, blob));
      } else if (bytes) found.set(blob, bytes);
      else if (copyOf) found.set(blob, readContents(copyOf.directory, copyOf.path, blob));
      else remote.push(blob);
    }
    const sizes = await project.sizes(remote);
    const small = remote.filter((_, index) => (sizes[index] ?? Number.POSITIVE_INFINITY) <= MAX_MERGED_BYTES);
    for (const [blob, bytes] of await project.readAll(small)) found.set(blob, bytes);
    return found;
  };
}

/** Amends the plan so that it writes the merged files. Returns undefined if no edit is affected. */
export async function mergeEdits(
  area: Area,
  project: Project,
  plan: Plan,
  { followsMoves = false, theirs = 'baseline', writesOurs = false }: MergeOptions,
): Promise<MergedEdits | undefined> {
  const edited = new Set(await editedPaths(area, plan, followsMoves));
  if (edited.size === 0) return undefined;
  const { directory, manifest } = area;
  const moves = new Map<string, Move>(plan.moves);
  for (const path of edited) if (!moves.has(path)) moves.set(path, plan.unmoved(path));
  const disks = new Map<string, OnDisk | undefined>();
  for (const path of edited) {
    const { disk } = plan.look(path);
    disks.set(path, disk && (await keepingRecordedCrlf(project, path, disk, manifest.get(path)?.blob)));
  }
  const edits = new Map([...disks].flatMap(([path, disk]) => (disk ? [[disk.blob, [path, disk] as const]] : [])));
  const sources = new Map([...moves.values()].flatMap(({ target }) => (target ? [[target.blob, target]] : [])));
  const read = readerOf(area, project, edits, sources);

  const diskAt = (path: string, { base }: Move): TreeEntry[] => {
    if (!edited.has(path)) return entryOf(path, base);
    const disk = disks.get(path);
    return entryOf(path, disk && { ...base, blob: disk.blob, mode: disk.mode, whiteout: undefined });
  };
  const hasUnlisted = (path: string): boolean =>
    (!moves.has(path) && statOf(directory, path)?.isDirectory() === false) ||
    manifest.pathsWithin(path).some((each) => !moves.has(each));
  const onDisk = [...moves].flatMap(([path, move]) => diskAt(path, move));
  const incoming = [...moves].flatMap(([path, { target }]) => entryOf(path, target));
  const { mergeTrees } = await import('../../../events/merge/tree-merge.js');
  const files = await mergeTrees({
    base: [...moves].flatMap(([path, { base }]) => entryOf(path, base)),
    ours: writesOurs ? incoming : onDisk,
    theirs: writesOurs ? onDisk : incoming,
    unlisted: async (paths) => new Set(paths.filter(hasUnlisted)),
    read,
    labels: { ours: 'yours', theirs },
  });

  const sourceOf = ({ blob, mode, bytes }: MergedVersion): Source => {
    const [path, disk] = edits.get(blob) ?? [];
    if (bytes) return { blob, mode, bytes };
    if (path === undefined) return { ...sources.get(blob), from: undefined, blob, mode };
    return disk?.mode === mode
      ? { blob, mode, copyOf: { directory, path } }
      : { blob, mode, bytes: readContents(directory, path, blob) };
  };
  const results = new Map(files.flatMap(({ result }) => (result ? [[result.path, result]] : [])));
  const merged: string[] = [];
  for (const path of new Set([...moves.keys(), ...results.keys()])) {
    const result = results.get(path);
    if (!edited.has(path) && same(result, moves.get(path)?.target)) continue;
    plan.replace(path, result ? sourceOf(result) : null, { keepsEdits: edited.has(path) });
    if (result && plan.steps.get(path)?.write) merged.push(path);
  }
  const conflicts = files.flatMap(({ result, conflicts: found }) =>
    result ? found.map((conflict) => ({ path: result.path, conflict })) : [],
  );
  const offered = conflicts.flatMap(({ conflict }) => sidesOf(conflict));
  const conflicted = new Set(conflicts.map(({ path }) => path));
  return {
    merged: merged.filter((path) => !conflicted.has(path)),
    conflicts,
    moved: new Map(
      files.flatMap(({ [writesOurs ? 'theirs' : 'ours']: old, result }) =>
        old && result ? [[old.path, result.path]] : [],
      ),
    ),
    sides: await read(offered.filter((blob) => edits.has(blob) || sources.get(blob)?.copyOf)),
  };
}
