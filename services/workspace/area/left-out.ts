// Decides which untracked files are new work, and which stay out of a change until the user names them.
import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { parentsOf } from '../../../events/paths.js';
import { readState, writeState } from '../../platform/files.js';
import type { Area } from './area.js';
import { fullPath, statOf } from './disk.js';
import { statIfAny } from './git/files.js';
import { WorkTree } from './git/work-tree.js';
import { EXAMINED_BYTES, looksSecret } from './secrets.js';
import { findUntracked } from './unknown-files.js';
import { unlessDenied } from './unreadable.js';
import type { LeftOut, Reason, Untracked } from './untracked.js';

const COMPILED_STARTS = ['\x7fELF', '\xcf\xfa\xed\xfe', '!<arch>\n'];

/**
 * `left-out` holds what was once ignored or withdrawn, and `generated` what builds and tests made. In a clone,
 * `despite-git` holds those of the first that stay out even if git tracks them.
 */
type List = 'left-out' | 'generated' | 'despite-git';

const listIn = ({ records }: Area, list: List): Set<string> =>
  new Set(readState<{ paths: string[] }>(join(records, `${list}.json`))?.paths);

function addTo(area: Area, list: List, paths: readonly string[]): void {
  const known = listIn(area, list);
  if (paths.some((path) => !known.has(path)))
    writeState(join(area.records, `${list}.json`), { paths: [...new Set([...known, ...paths])] });
}

function removeFrom(area: Area, list: List, isRemoved: (path: string) => boolean): void {
  const known = listIn(area, list);
  const paths = [...known].filter((path) => !isRemoved(path));
  if (paths.length < known.size) writeState(join(area.records, `${list}.json`), { paths });
}

const covers = (paths: ReadonlySet<string>, path: string): boolean =>
  paths.size > 0 && (paths.has(path) || parentsOf(path).some((parent) => paths.has(parent)));

export const generatedIn = (area: Area): Set<string> => listIn(area, 'generated');

export const noteGenerated = (area: Area, paths: readonly string[]): void => addTo(area, 'generated', paths);

/** Keeps these files or directories out of every change until the user names them. */
export const leaveOut = (area: Area, paths: readonly string[]): void => addTo(area, 'left-out', paths);

/** The same, and `git add` does not name them. */
export function leaveOutDespiteGit(area: Area, paths: readonly string[]): void {
  leaveOut(area, paths);
  if (area.state.clone) addTo(area, 'despite-git', paths);
}

/** The files that the user has named by giving them to git. */
export function namedThroughGit(area: Area): Set<string> {
  const tracked = area.state.clone?.tracked ?? [];
  const refused = tracked.length > 0 ? listIn(area, 'despite-git') : undefined;
  return new Set(tracked.filter((path) => !refused?.has(path)));
}

/** Call this before a checkout changes the ignore rules, so that what they hid does not join a change. */
export const rememberIgnored = async (area: Area): Promise<void> => leaveOut(area, findUntracked(area).ignored);

/** Call this after such a checkout. It forgets the paths that are gone, or that the rules now ignore anyway. */
export async function forgetIgnoredAgain(area: Area): Promise<void> {
  const tree = WorkTree.of(area.directory);
  removeFrom(area, 'left-out', (path) => {
    const stat = statIfAny(`${area.directory}/${path}`, { followLinks: false });
    return stat === undefined || tree.ignores(path, stat.isDirectory());
  });
}

/** Forgets that these paths were left out, since the user has named them. */
export function forgetNamed(area: Area, paths: readonly string[]): void {
  const named = new Set(paths);
  for (const list of ['left-out', 'generated', 'despite-git'] as const)
    removeFrom(area, list, (path) => named.has(path));
}

/** The beginning of a file, as Latin-1. Empty for anything else, and undefined if it may not be read. */
function startOf(directory: string, path: string): string | undefined {
  const full = fullPath(directory, path);
  return unlessDenied(full, () => {
    const stat = statOf(directory, path);
    if (!stat?.isFile()) return '';
    const file = openSync(full, 'r');
    try {
      const start = Buffer.allocUnsafe(Math.min(stat.size, EXAMINED_BYTES));
      return start.toString('latin1', 0, readSync(file, start));
    } finally {
      closeSync(file);
    }
  });
}

const startsCompiled = (start: string): boolean => COMPILED_STARTS.some((magic) => start.startsWith(magic));

/** Whether a file is a compiled program or library, which someone probably built by hand. */
export const isCompiled = (directory: string, path: string): boolean => startsCompiled(startOf(directory, path) ?? '');

export interface Survey {
  /** The files that are taken without being named. */
  readonly taken: readonly string[];
  readonly leftOut: readonly LeftOut[];
}

/** Sorts untracked files by their names and contents. `listed` gives the reason for one that is known to stay out. */
export function sortUntracked(
  directory: string,
  untracked: Pick<Untracked, 'files' | 'leftOut' | 'followsGit'>,
  listed?: (path: string) => LeftOut | undefined,
): Survey {
  const taken: string[] = [];
  const leftOut = new Map<string, Reason>(untracked.leftOut.map(({ path, reason }) => [path, reason]));
  for (const path of untracked.files) {
    const known = listed?.(path);
    if (known) {
      leftOut.set(known.path, known.reason);
      continue;
    }
    const start = startOf(directory, path);
    if (start === undefined) continue;
    if (looksSecret(path, start)) leftOut.set(path, 'secret');
    else if (!untracked.followsGit && startsCompiled(start)) leftOut.set(path, 'by-product');
    else taken.push(path);
  }
  return { taken, leftOut: [...leftOut].map(([path, reason]) => ({ path, reason })) };
}

export function surveyNewFiles(area: Area): Survey {
  const generated = generatedIn(area);
  const remembered = listIn(area, 'left-out');
  const untracked = findUntracked(area);
  const named = namedThroughGit(area);
  const ignored = new Set(named.size > 0 ? untracked.ignored : []);
  const forced = [...named].filter(
    (path) =>
      covers(ignored, path) && !area.manifest.get(path) && statOf(area.directory, path)?.isDirectory() === false,
  );
  const files = forced.length > 0 ? [...new Set([...untracked.files, ...forced])].sort() : untracked.files;
  return sortUntracked(area.directory, { ...untracked, files }, (path) => {
    if (named.has(path)) return undefined;
    if (generated.has(path)) return { path, reason: 'generated' };
    const topmost = [...parentsOf(path), path].find((each) => remembered.has(each));
    return topmost === undefined ? undefined : { path: topmost, reason: 'remembered' };
  });
}

/**
 * Returns a test of whether a file would stay out of a change, if it were untracked: because it is ignored, remembered
 * or generated, or looks like a secret. Make a new test after the ignore rules change.
 */
export function leftOutTest(area: Area): (path: string) => boolean {
  const tree = WorkTree.of(area.directory);
  const listed = new Set([...generatedIn(area), ...listIn(area, 'left-out')]);
  return (path) =>
    covers(listed, path) ||
    tree.ignores(path, statOf(area.directory, path)?.isDirectory() === true) ||
    looksSecret(path, startOf(area.directory, path) ?? '');
}

/** Sorts files that a command found by itself under a named directory. It drops the ones that git ignores. */
export function sortFound(area: Area, paths: readonly string[]): Survey {
  const { taken, leftOut } = surveyNewFiles(area);
  const found = new Set(paths);
  const above = new Set([...found].flatMap(parentsOf));
  return {
    taken: taken.filter((path) => found.has(path)),
    leftOut: leftOut.filter(({ path }) => found.has(path) || above.has(path)),
  };
}
