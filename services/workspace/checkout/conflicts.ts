// The conflicts that a merge left in a change's files, and how editing their marks out settles them.

import type { FileEdit } from '../../../events/commands/project.js';
import type { Hash } from '../../../events/hash.js';
import type { FileConflict } from '../../../events/merge/conflict.js';
import { hasMarksLeft } from '../../../events/merge/conflict-marks.js';
import { collect } from '../../../protocols/collect.js';
import type { Upload } from '../../client/project.js';

export interface OpenConflict {
  /** Where the file is now. */
  readonly path: string;
  readonly conflict: FileConflict;
}

export const conflictsOf = (files: readonly Pick<FileEdit, 'path' | 'conflicts'>[]): OpenConflict[] =>
  files.flatMap(({ path, conflicts = [] }) => conflicts.map((conflict) => ({ path, conflict })));

/** Whether a conflict is still open once its file holds this text. A removed file has none. */
export const outlives = ({ marks }: FileConflict, text: Uint8Array | undefined): boolean =>
  marks === undefined || (text !== undefined && hasMarksLeft(text, marks));

export function withConflicts(file: FileEdit, conflicts: readonly FileConflict[]): FileEdit {
  return { ...file, conflicts: conflicts.length > 0 ? conflicts : undefined };
}

/** Clears the text conflicts of files that are being recorded without their marks. */
export async function withoutEditedOutConflicts(
  put: readonly FileEdit[],
  uploads: readonly Upload[],
): Promise<FileEdit[]> {
  const contents = new Map(uploads.map((upload) => [upload.hash, upload]));
  const cleared: FileEdit[] = [];
  for (const file of put) {
    const { blob, conflicts = [] } = file;
    const upload = blob === null ? undefined : contents.get(blob);
    if (conflicts.some(({ marks }) => marks) && (blob === null || upload)) {
      const text = upload && (await collect(upload.open()));
      cleared.push(
        withConflicts(
          file,
          conflicts.filter((conflict) => outlives(conflict, text)),
        ),
      );
    } else cleared.push(file);
  }
  return cleared;
}

/** The contents that taking either side would put in the file. */
export const sidesOf = ({ ours, theirs }: FileConflict): Hash[] => [ours, theirs].flatMap((side) => side?.blob ?? []);
