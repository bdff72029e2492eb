// Questions about the edits of a patch, for code that does not look inside hunks.
import { createHash } from 'node:crypto';
import { type Hash, hashFromBytes } from '../../events/hash.js';
import type { FilePatch } from './types.js';

/** Hashes the names and lines of a patch, but not its line ends or positions. Stored UUIDs are derived from this. */
export function digestOfEdits(files: readonly FilePatch[]): Hash {
  const names = files.map(({ oldPath, newPath, newId, newMode }) => [oldPath, newPath, newId, newMode]);
  const lines = files.flatMap(({ hunks }) => hunks.flatMap((hunk) => hunk.lines));
  const edits = lines.map(({ mark, text }) => mark + text.replace(/\r?\n$/, ''));
  return hashFromBytes(
    createHash('sha256')
      .update(JSON.stringify([names, edits]))
      .digest(),
  );
}

/** Whether a hunk only removes lines, and has no context. Its reverse fits anywhere. */
export const removesWithoutContext = ({ hunks }: FilePatch): boolean =>
  hunks.some(({ lines }) => lines.every(({ mark }) => mark === '-'));
