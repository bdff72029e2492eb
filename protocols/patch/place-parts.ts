// Turns the names in a patch into paths of the project.
import { checkPathsTogether } from '../exchange/path-checks.js';
import { type PrefixOptions, stripLevels, withPrefixes } from '../exchange/prefixes.js';
import type { Parts } from './read-parts.js';
import type { FilePatch } from './types.js';

export interface PlaceOptions extends PrefixOptions {
  /**
   * Whether the project has a file. A plain diff does not say how many directories to strip from its names, nor which
   * of its two names is meant. With this function, the choice that best matches the project is used. A numeric
   * `removePrefix` works like `patch -p`.
   */
  readonly exists?: (path: string) => boolean;
}

const MAX_GUESSED_LEVELS = 8;

export function placeParts({ parts, unplaced }: Parts, options: PlaceOptions): FilePatch[] {
  const { removePrefix, addPrefix, exists } = options;
  const isThere = (name: string | undefined, levels: number) =>
    name !== undefined && exists?.(stripLevels(`${addPrefix ?? '.'}/${stripLevels(name, levels)}`, 0)) === true;
  const levels = removePrefix === undefined ? guessLevels([...unplaced], isThere) : 0;
  const placed = parts.map((part) => {
    const plain = unplaced.has(part);
    // Git's `a/` has already been stripped, and `patch -p` counts it as the first level.
    const remove = typeof removePrefix === 'number' && !plain ? Math.max(0, removePrefix - 1) : removePrefix;
    const place = (name?: string) =>
      name === undefined ? undefined : withPrefixes(name, { addPrefix, removePrefix: remove ?? (plain ? levels : 0) });
    if (!plain || part.oldPath === undefined || part.newPath === undefined) {
      return { ...part, oldPath: place(part.oldPath), newPath: place(part.newPath) };
    }
    // Two names in a plain diff are a file and its backup, never a rename.
    const names = [part.newPath, part.oldPath].sort((left, right) => baseName(left).length - baseName(right).length);
    const path = place(names.find((name) => isThere(name, typeof remove === 'number' ? remove : levels)) ?? names[0]);
    return { ...part, oldPath: path, newPath: path };
  });
  const surviving = new Map<string, FilePatch>();
  for (const part of placed) if (part.newPath !== undefined) surviving.set(part.newPath, part);
  checkPathsTogether([...surviving].map(([path, { newMode }]) => ({ path, mode: newMode })));
  return placed;
}

const baseName = (path: string) => path.slice(path.lastIndexOf('/') + 1);

function guessLevels(
  parts: readonly FilePatch[],
  isThere: (name: string | undefined, levels: number) => boolean,
): number {
  const top = (name: string) => name.slice(0, name.indexOf('/') + 1);
  const comparesTrees = parts.some(
    ({ oldPath, newPath }) => oldPath && newPath && top(oldPath) && top(newPath) && top(oldPath) !== top(newPath),
  );
  const lettered = parts.every(({ oldPath = 'a/', newPath = 'b/' }) => top(oldPath) === 'a/' && top(newPath) === 'b/');
  const fitting = (levels: number) =>
    parts.filter(({ oldPath, newPath }) => oldPath && (isThere(oldPath, levels) || isThere(newPath, levels))).length;
  let best = comparesTrees || lettered ? 1 : 0;
  for (let levels = 0; levels <= MAX_GUESSED_LEVELS; levels++) if (fitting(levels) > fitting(best)) best = levels;
  return best;
}
