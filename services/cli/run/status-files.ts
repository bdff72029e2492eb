// The files that `aegis status` lists: unrecorded edits, renames, moved directories and conflicts.

import { type Move, movesSuggestedBy, pathAfter } from '../../../events/merge/directory-moves.js';
import { parentsOf } from '../../../events/paths.js';
import { describeUnsettled, remediesFor } from '../../../protocols/api/conflict-words.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { legibleName } from '../../../protocols/git/names.js';
import type { Project } from '../../client/project.js';
import { wordFor } from '../../reader/file-rows.js';
import type { Area } from '../../workspace/area/area.js';
import { fingerprint, same } from '../../workspace/area/disk.js';
import { findEdits, newFiles } from '../../workspace/area/scan.js';
import { conflictsOf, type OpenConflict } from '../../workspace/checkout/conflicts.js';
import { locateConflicts } from '../../workspace/checkout/local-conflicts.js';
import type { Edit } from './next-step.js';

/** One file in a list. A renamed one has `from`. */
export interface Row {
  readonly what: string;
  readonly path: string;
  readonly from?: string | undefined;
}

/** A rename is a removed file, and a new one whose `from` names it. */
export async function editsIn(project: Project, area: Area | undefined): Promise<Edit[]> {
  if (area?.state.kind !== 'development') return [];
  const edits = findEdits(area);
  const fresh = await newFiles(area);
  const gone = edits.flatMap(({ path, placed, disk }) => (disk ? [] : { ...placed, path }));
  let renames = new Map<string, { path: string }>();
  if (gone.length > 0 && fresh.length > 0) {
    const { findRenames } = await import('../../workspace/area/renames.js');
    const made = fresh.flatMap((path) => {
      const disk = fingerprint(area.directory, path);
      return disk ? [[path, disk] as const] : [];
    });
    renames = await findRenames(project, area.directory, gone, new Map(made));
  }
  return [
    ...edits.map(({ path, disk }): Edit => ({ path, what: disk ? 'edited' : 'removed' })),
    ...fresh.map((path): Edit => ({ path, what: 'new', from: renames.get(path)?.path })),
  ].sort((left, right) => (left.path < right.path ? -1 : 1));
}

export function rowsOfEdits(edits: readonly Edit[]): Row[] {
  const renamed = new Set(edits.map(({ from }) => from));
  return edits.filter(({ path, what }) => what !== 'removed' || !renamed.has(path));
}

export const rowsOfChange = ({ files }: ChangeView): Row[] =>
  files.map((file) => {
    const from = file.action === 'modify' && file.origin?.path !== file.path ? file.origin?.path : undefined;
    return { what: wordFor(file), path: file.path, from };
  });

/** The directories that lost all their files to one other directory. `isGone` says whether nothing is left in one. */
function wholeMoves(rows: readonly Row[], isGone: (directory: string) => boolean): Map<string, string> {
  const moves = new Map<string, string | undefined>();
  for (const { from, path } of rows) {
    if (from === undefined) continue;
    const suggested = new Map(movesSuggestedBy([from, path]).filter((move) => pathAfter(from, move) === path));
    for (const parent of parentsOf(from)) {
      const to = suggested.get(parent);
      moves.set(parent, moves.has(parent) && moves.get(parent) !== to ? undefined : to);
    }
  }
  return new Map([...moves].flatMap(([from, to]) => (to !== undefined && isGone(from) ? [[from, to]] : [])));
}

/** Lists the rows, with one line for all the files of a moved directory. */
export function linesOf(rows: readonly Row[], isGone: (directory: string) => boolean): string[] {
  const moves = wholeMoves(rows, isGone);
  const moveOf = (path: string): Move | undefined =>
    parentsOf(path).flatMap((from): Move[] => {
      const to = moves.get(from);
      return to === undefined ? [] : [[from, to]];
    })[0];
  // An empty file is never paired by its contents, but it has clearly moved with the rest.
  const fresh = new Set(rows.filter(({ what, from }) => what === 'new' && !from).map(({ path }) => path));
  const folded = new Set<string>();
  const counts = new Map<string, number>();
  for (const { what, path, from } of rows) {
    const old = from ?? (what === 'removed' ? path : undefined);
    const move = old === undefined ? undefined : moveOf(old);
    if (!old || !move || (from === undefined && !fresh.has(pathAfter(old, move)))) continue;
    folded.add(path).add(pathAfter(old, move));
    counts.set(move[0], (counts.get(move[0]) ?? 0) + 1);
  }
  return [
    ...[...counts].map(
      ([from, count]) =>
        `renamed from ${legibleName(from)}/ to ${legibleName(moves.get(from) || '.')}/ (${count} file${count === 1 ? '' : 's'})`,
    ),
    ...rows
      .filter(({ path }) => !folded.has(path))
      .map(({ what, path, from }) =>
        from ? `renamed from ${legibleName(from)} to ${legibleName(path)}` : `${what.padEnd(8)} ${legibleName(path)}`,
      ),
  ];
}

/** The conflicts as they would be once the directory's edits were recorded. */
export function openConflicts(change: ChangeView | undefined, area: Area | undefined): OpenConflict[] {
  const recorded = conflictsOf(change?.files ?? []);
  if (area === undefined) return recorded;
  // A file that the directory does not have yet says nothing about its conflicts.
  const isOnDisk = ({ path }: OpenConflict): boolean =>
    same(
      area.manifest.get(path),
      change?.files.find((file) => file.path === path && file.blob !== null),
    );
  const absent = recorded.filter((each) => !isOnDisk(each));
  return [...absent, ...locateConflicts(area, [...recorded.filter(isOnDisk), ...(area.state.conflicts ?? [])])];
}

/** One command settles all of a file's conflicts, so only the last of them lists the commands. */
export function describeOpenConflict(open: OpenConflict, all: readonly OpenConflict[], where: string): string {
  const { path, conflict } = open;
  if (all.findLast((each) => each.path === path) !== open) return describeUnsettled(path, conflict);
  const remedies = conflict.kind === 'copy' ? [] : remediesFor(path, conflict, where);
  return [
    describeUnsettled(path, conflict),
    ...(conflict.marks ? ['Edit the marks out, or take one side:'] : []),
    ...remedies.map(({ command, effect }) => `${command}   (${effect})`),
    ...(conflict.kind === 'copy'
      ? [`It goes when that is settled: ${remediesFor(path, conflict, where)[0]?.command}`]
      : []),
  ].join('\n      ');
}
