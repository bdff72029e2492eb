// Finds what has been done in a work area that no change knows of.
import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import type { Ignore } from 'ignore';
import { parentsOf, pathFault } from '../../events/paths.js';
import { readFileIfAny, readState, writeState } from '../home/files.js';
import type { Area } from './area.js';
import { fingerprint, fullPath, type OnDisk, obstacleAbove, same, statOf } from './disk.js';
import type { Placed } from './manifest.js';
import { walk } from './style.js';

export interface Stray {
  readonly path: string;
  readonly placed: Placed;
  /** Undefined if it was deleted. */
  readonly disk: OnDisk | undefined;
}

/** The files that are no longer as they were placed. `paths` limits the search. */
export function findEdits({ directory, manifest }: Area, paths?: readonly string[]): Stray[] {
  const strays: Stray[] = [];
  const linked = new Map<string, boolean>();
  for (const [path, placed] of paths?.map((each) => [each, manifest.get(each)] as const) ?? manifest.entries()) {
    if (placed === undefined || placed.whiteout) continue;
    const parent = path.slice(0, path.lastIndexOf('/') + 1);
    if (!linked.has(parent)) linked.set(parent, obstacleAbove(directory, path) !== undefined);
    const disk = linked.get(parent) ? undefined : fingerprint(directory, path, placed);
    if (same(disk, placed)) {
      if (disk?.stamp !== placed.stamp) manifest.set(path, { ...placed, stamp: disk?.stamp });
    } else if (disk === undefined || disk.blob !== placed.rewritten) strays.push({ path, placed, disk });
  }
  manifest.save();
  return strays;
}

/** Never sources, whatever .gitignore leaves out. */
const LEFT_OUT =
  /(^|\/)(\.git|\.hg|\.svn|node_modules|__pycache__|\.pytest_cache|\.venv|\.DS_Store|\.aegis-\d+\.tmp)$|^aegis\.log$|(,[DBS]|~|\.(o|pyc|sw[op]))$/;

/** A directory that holds one of these is another repository, a cache, a Python environment or a site's home. */
const FOREIGN_MARKS = ['.git', 'CACHEDIR.TAG', 'pyvenv.cfg', 'nats/nats.conf'];

/** Rules in a deeper .gitignore win, as in git. */
async function ignoreRules(directory: string): Promise<(path: string, isDirectory: boolean) => boolean> {
  const { default: ignore } = await import('ignore');
  const rules = new Map<string, Ignore | undefined>();
  const rulesIn = (parent: string): Ignore | undefined => {
    if (!rules.has(parent)) {
      const files = [...(parent === '' ? ['.git/info/exclude'] : []), join(parent, '.gitignore')].filter((name) =>
        statOf(directory, name)?.isFile(),
      );
      const text = files.map((name) => readFileIfAny(join(directory, name))?.toString() ?? '').join('\n');
      rules.set(
        parent,
        files.length > 0 ? ignore({ ignorecase: false, allowRelativePaths: true }).add(text) : undefined,
      );
    }
    return rules.get(parent);
  };
  return (path, isDirectory) => {
    for (const parent of ['', ...parentsOf(path)].reverse()) {
      const verdict = rulesIn(parent)?.test(
        path.slice(parent === '' ? 0 : parent.length + 1) + (isDirectory ? '/' : ''),
      );
      if (verdict?.ignored || verdict?.unignored) return verdict.ignored;
    }
    return LEFT_OUT.test(path);
  };
}

/** The files that nothing ignores and that `known` does not claim. */
export async function unknownFiles(directory: string, known: (path: string) => boolean): Promise<string[]> {
  const ignored = await ignoreRules(directory);
  const enters = (path: string): boolean =>
    !ignored(path, true) && !FOREIGN_MARKS.some((mark) => statOf(directory, `${path}/${mark}`)) && !known(path);
  return [...walk(directory, enters)]
    .filter((path) => !known(path) && !ignored(path, false) && pathFault(path) === undefined)
    .sort();
}

/** A compiled program or library, which someone has probably built by hand. */
export function isCompiled(directory: string, path: string): boolean {
  if (!statOf(directory, path)?.isFile()) return false;
  const [file, start] = [openSync(fullPath(directory, path), 'r'), Buffer.alloc(8)];
  readSync(file, start);
  closeSync(file);
  return ['\x7fELF', '\xcf\xfa\xed\xfe', '!<arch>\n'].some((magic) => start.toString('latin1').startsWith(magic));
}

const generatedFile = (area: Area): string => join(area.records, 'generated.json');

export const generatedIn = (area: Area): Set<string> =>
  new Set(readState<{ paths: string[] }>(generatedFile(area))?.paths);

export function noteGenerated(area: Area, paths: readonly string[]): void {
  const known = generatedIn(area);
  if (paths.some((path) => !known.has(path)))
    writeState(generatedFile(area), { paths: [...new Set([...known, ...paths])] });
}

const isPlaced = (area: Area) => (path: string) => area.manifest.get(path) !== undefined;

/** The files that the user has made. */
export async function newFiles(area: Area): Promise<string[]> {
  const generated = generatedIn(area);
  return (await unknownFiles(area.directory, isPlaced(area))).filter(
    (path) => !generated.has(path) && !isCompiled(area.directory, path),
  );
}

/** Runs a build or test, and notes the files that it makes, so that they are never taken for the user's. */
export async function watchingOutput<Result>(area: Area, task: () => Promise<Result>): Promise<Result> {
  const before = new Set(await unknownFiles(area.directory, isPlaced(area)));
  try {
    return await task();
  } finally {
    noteGenerated(
      area,
      (await unknownFiles(area.directory, isPlaced(area))).filter((path) => !before.has(path)),
    );
  }
}
