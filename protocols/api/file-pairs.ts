// The old and new version of each file in a diff.
import type { FileEdit } from '../../events/commands/project.js';

export type Side = Pick<FileEdit, 'path' | 'mode' | 'blob'> | null;
export type Pair = readonly [before: Side, after: Side];

export const pairOf = (file: FileEdit): Pair => [file.origin, file.blob === null ? null : file];

export const differs = ([before, after]: Pair): boolean =>
  before?.blob !== after?.blob || before?.mode !== after?.mode || before?.path !== after?.path;

/** Compares two versions of a change. A file that was withdrawn from the change reverts to its origin. */
export function pairsBetween(then: readonly FileEdit[], now: readonly FileEdit[]): Pair[] {
  const earlier = new Map(then.map((old) => [old.file, old]));
  const later = new Set(now.map(({ file }) => file));
  const kept = now.map((file): Pair => {
    const old = earlier.get(file.file);
    return [old ? pairOf(old)[1] : file.origin, pairOf(file)[1]];
  });
  return [...kept, ...then.filter(({ file }) => !later.has(file)).map((old): Pair => [pairOf(old)[1], old.origin])];
}
