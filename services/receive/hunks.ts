// Reports hunks that applied inexactly, or were rejected.
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import type { ConflictMark } from '../../events/merge/conflict.js';
import { standardMarks } from '../../events/merge/conflict-marks.js';
import { type Applied, writeHunks } from '../../protocols/patch/index.js';
import { type Upload, uploadOf } from '../client/project.js';

export interface Rejection {
  /** The file with only the hunks that applied. */
  readonly applied: Upload;
  readonly marks: readonly ConflictMark[];
}

const LABELS = ['yours', 'hunks that do not apply'] as const;

interface Patched {
  readonly bytes: Buffer;
  readonly notices: readonly string[];
  /** Set if any hunk was rejected. */
  readonly conflict: Rejection | undefined;
}

/** Appends rejected hunks to the file between conflict markers, which keep the change in development until resolved. */
export function reportOf(path: string, { bytes, inexact, rejected }: Applied): Patched {
  const notices = inexact.map(
    ({ hunk, offset, fuzz }) =>
      `${path}: hunk ${hunk} applies at an offset of ${offset} lines${fuzz ? `, with fuzz ${fuzz}` : ''}`,
  );
  if (rejected.length === 0) return { bytes, notices, conflict: undefined };
  const hunks = writeHunks(rejected);
  const start = `${bytes.length === 0 || bytes.at(-1) === 0x0a ? '' : '\n'}<<<<<<< ${LABELS[0]}\n=======\n`;
  const marked = Buffer.concat([bytes, textToBytes(start), hunks, textToBytes(`>>>>>>> ${LABELS[1]}\n`)]);
  return {
    bytes: marked,
    notices: [...notices, `${path}: this does not apply:\n${bytesToText(hunks).trimEnd()}`],
    conflict: { applied: uploadOf(bytes), marks: standardMarks(marked, LABELS, 1) },
  };
}
