// Finds the contents that a comment's place is in.
import type { Hash } from '../hash.js';
import type { ChangeFile } from '../model/types.js';

interface Sided {
  readonly path: string;
  readonly side: 'old' | 'new';
}

export const blobOnSide = (file: ChangeFile, { side }: Pick<Sided, 'side'>): Hash | null =>
  side === 'new' ? file.blob : (file.origin?.blob ?? null);

/** A removed file and a new one may share a path. The old side of a renamed file may go by either name. */
export function fileOfPlace(files: readonly ChangeFile[], place: Sided): ChangeFile | undefined {
  const sided = files.filter((file) => blobOnSide(file, place) !== null);
  return (
    sided.find(({ path }) => path === place.path) ??
    sided.find(({ origin }) => place.side === 'old' && origin?.path === place.path)
  );
}
