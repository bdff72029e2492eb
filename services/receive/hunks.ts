// Tries the parts of a patch, and reports hunks that applied inexactly or were rejected.
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import type { ConflictMark } from '../../events/merge/conflict.js';
import { standardMarks } from '../../events/merge/conflict-marks.js';
import { Problem } from '../../events/problem.js';
import {
  type Applied,
  applyFilePatch,
  type FilePatch,
  MAX_INEXACT,
  removesWithoutContext,
  reverseFilePatch,
  writeHunks,
} from '../../protocols/patch/index.js';
import { type Upload, uploadOf } from '../client/project.js';

export interface Rejection {
  /** The file with only the hunks that applied. */
  readonly applied: Upload;
  readonly marks: readonly ConflictMark[];
}

const LABELS = ['yours', 'hunks that do not apply'] as const;

const MAX_SHOWN_BYTES = 16 * 1024;

interface Patched {
  readonly bytes: Buffer;
  readonly notices: readonly string[];
  /** Set if any hunk was rejected. */
  readonly conflict: Rejection | undefined;
}

/** The result, or undefined if the part does not apply without fuzz. */
export function appliedExactly(current: Uint8Array | undefined, part: FilePatch): Buffer | undefined {
  try {
    const { bytes, rejected } = applyFilePatch(current, part, 0);
    return rejected.length === 0 ? bytes : undefined;
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}

/** Whether the file is as the part would leave it. A hunk that only deletes, with no context, can be undone anywhere. */
export const isUndoable = (current: Uint8Array, part: FilePatch): boolean =>
  (current.length === 0 || !removesWithoutContext(part)) &&
  appliedExactly(current, reverseFilePatch(part)) !== undefined;

function shownPart(hunks: Buffer): string {
  if (hunks.length <= MAX_SHOWN_BYTES) return bytesToText(hunks).trimEnd();
  const end = hunks.lastIndexOf(0x0a, MAX_SHOWN_BYTES);
  return `${bytesToText(hunks.subarray(0, end))}\nThere is more. All of it is at the end of the file.`;
}

/** Appends rejected hunks to the file between conflict markers, which keep the change in development until resolved. */
export function reportOf(path: string, { bytes, inexact, rejected }: Applied): Patched {
  const notices = inexact.map(
    ({ hunk, offset, fuzz }) =>
      `${path}: hunk ${hunk} applies at an offset of ${offset} lines${fuzz ? `, with fuzz ${fuzz}` : ''}`,
  );
  if (inexact.length === MAX_INEXACT) notices.push(`${path}: any more such hunks are not listed`);
  if (rejected.length === 0) return { bytes, notices, conflict: undefined };
  const hunks = writeHunks(rejected);
  const start = `${bytes.length === 0 || bytes.at(-1) === 0x0a ? '' : '\n'}<<<<<<< ${LABELS[0]}\n=======\n`;
  const marked = Buffer.concat([bytes, textToBytes(start), hunks, textToBytes(`>>>>>>> ${LABELS[1]}\n`)]);
  return {
    bytes: marked,
    notices: [...notices, `${path}: this does not apply:\n${shownPart(hunks)}`],
    conflict: { applied: uploadOf(bytes), marks: standardMarks(marked, LABELS, 1) },
  };
}
